// Puts the argument of a reduction in the form that the algorithms work on.

import { clone, copyOf } from '../comm/payload.ts';
import { RankwiseError } from '../errors.ts';
import { elementsOf, isNdArray, viewOf } from '../ndarrays.ts';
import { isTypedArray, type TypedArray, typeOf } from '../typed-array.ts';
import { arrayReducer, functionReducer, isOperationName, type OperationName, type Reducer } from './reducer.ts';

export interface Operand<Work = unknown> {
  /** The algorithms may overwrite it. */
  value: Work;
  reducer: Reducer<Work>;
  /** The type and length, on which all ranks must agree. */
  shape: string;
  /** Gives a result the form that the argument had. */
  restore(result: Work): unknown;
}

const BIGINT_OPERATIONS: Record<OperationName, (a: bigint, b: bigint) => bigint> = {
  sum: (a, b) => a + b,
  prod: (a, b) => a * b,
  min: (a, b) => (a - b < 0n ? a : b),
  max: (a, b) => (a - b > 0n ? a : b),
};

function same<T>(value: T): T {
  return value;
}

function checkName(op: unknown): OperationName {
  if (isOperationName(op)) return op;
  throw new RankwiseError('usage', `unknown operation "${String(op)}": use 'sum', 'prod', 'min', 'max' or a function`);
}

export function checkBuffer(array: TypedArray): void {
  if (!isTypedArray(array))
    throw new RankwiseError('usage', 'the buffer must be a typed array, such as a Float64Array');
}

export function describeArray(array: TypedArray): string {
  checkBuffer(array);
  return `${typeOf(array).name}(${array.length})`;
}

export function describeOperation(op: unknown): string {
  return typeof op === 'function' ? 'a function' : `'${checkName(op)}'`;
}

/** An operand that is the caller's own buffer. */
export function operandInPlace(buffer: TypedArray, op: unknown): Operand<TypedArray> {
  return { value: buffer, reducer: arrayReducer(checkName(op)), shape: describeArray(buffer), restore: same };
}

/** An operand that is a copy of the data. */
export function operandOf(data: unknown, op: unknown): Operand {
  if (typeof op === 'function') {
    const reducer = functionReducer(op as (lower: unknown, higher: unknown) => unknown);
    return { value: clone(data), reducer, shape: 'any value', restore: same };
  }
  const name = checkName(op);
  const onArray = (
    value: TypedArray,
    shape: string,
    restore: (result: TypedArray) => unknown,
  ): Operand<TypedArray> => ({
    value,
    reducer: arrayReducer(name),
    shape,
    restore,
  });
  if (typeof data === 'number') return onArray(Float64Array.of(data), 'a number', (result) => result[0]);
  if (typeof data === 'bigint') {
    return { value: data, reducer: functionReducer(BIGINT_OPERATIONS[name]), shape: 'a bigint', restore: same };
  }
  if (isTypedArray(data)) {
    return onArray(
      copyOf(data),
      describeArray(data),
      Buffer.isBuffer(data) ? (result) => Buffer.from(result.buffer) : same,
    );
  }
  if (isNdArray(data)) {
    const elements = elementsOf(data);
    const typed = isTypedArray(elements);
    return onArray(
      typed ? copyOf(elements) : Float64Array.from(elements),
      `${data.dtype} ndarray(${data.shape.join(' × ')})`,
      (result) => viewOf(typed ? result : Array.from(result as Float64Array), data.shape),
    );
  }
  if (Array.isArray(data) && data.every((element) => typeof element === 'number')) {
    return onArray(Float64Array.from(data), `Array(${data.length})`, (result) => Array.from(result as Float64Array));
  }
  const what = Array.isArray(data)
    ? 'an array of other things'
    : data === null
      ? 'null'
      : `a value of type ${typeof data}`;
  throw new RankwiseError(
    'usage',
    `'${name}' takes a number, a bigint, an array of numbers, a typed array or an ndarray, not ${what}; ` +
      'pass a function as the operation',
  );
}
