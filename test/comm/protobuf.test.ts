import test from 'ava';
import fc from 'fast-check';
import protobuf from 'protobufjs';
import { decodeMessage, encodeMessage } from '../../src/comm/protobuf.ts';
import { WireError } from '../../src/comm/wire-cursor.ts';

const root = protobuf.loadSync(['proto/control.proto', 'proto/rank.proto']);
root.resolveAll();
const Control = root.lookupType('Control');
const RUNS = { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 1000) };

const SCALARS = {
  uint32: fc.nat(2 ** 32 - 1),
  sint32: fc.integer(),
  bool: fc.boolean(),
  // protobufjs leaves out a field that equals its default, and so the sign of a zero.
  double: fc.double().map((value) => value + 0),
  string: fc.string({ unit: 'grapheme' }),
  bytes: fc.uint8Array({ maxLength: 300 }).map((bytes) => Buffer.from(bytes)),
};

function anyValue(field) {
  const item = SCALARS[field.type] ?? anyMessage(field.resolvedType);
  if (field.map) return fc.dictionary(fc.stringMatching(/^[A-Z]\w*$/), item, { noNullPrototype: true });
  return field.repeated ? fc.array(item, { maxLength: 4 }) : item;
}

function anyMessage(type) {
  const fields = Object.fromEntries(type.fieldsArray.map((field) => [field.name, anyValue(field)]));
  return fc.record(fields, { requiredKeys: [], noNullPrototype: true });
}

const anyControl = fc.oneof(
  ...Control.oneofs.body.fieldsArray.map((field) => fc.record({ rank: SCALARS.uint32, [field.name]: anyValue(field) })),
);

const theirs = (bytes) => Control.toObject(Control.decode(bytes), { defaults: true, oneofs: true });

test('every control message means the same to protobufjs, whichever of the two encodes it', (t) => {
  fc.assert(
    fc.property(anyControl, (message) => {
      const reference = Buffer.from(Control.encode(message).finish());
      const { pieces, bytes } = encodeMessage('Control', message);
      const ours = Buffer.concat(pieces);
      t.is(ours.length, bytes);
      t.deepEqual(theirs(ours), theirs(reference));
      t.deepEqual(decodeMessage('Control', reference), theirs(reference));
      t.deepEqual(decodeMessage('Control', ours), theirs(reference));
    }),
    RUNS,
  );
});

test('a message that is cut short, or has a field of another type or number, is refused', (t) => {
  const whole = Buffer.concat(encodeMessage('Greeting', { receiver: 300, proof: Buffer.alloc(4) }).pieces);
  const broken = [
    whole.subarray(0, 2),
    whole.subarray(0, -1),
    Buffer.of(0x0a, 0),
    Buffer.of(0x10, 0),
    Buffer.of(0x18, 0),
  ];
  for (const bytes of broken) t.throws(() => decodeMessage('Greeting', bytes), { instanceOf: WireError });
});

test('a damaged message is read or refused, and nothing else', (t) => {
  fc.assert(
    fc.property(anyControl, fc.nat(), fc.nat(255), (message, at, byte) => {
      const bytes = Buffer.concat(encodeMessage('Control', message).pieces);
      bytes[at % bytes.length] = byte;
      try {
        t.is(typeof decodeMessage('Control', bytes).rank, 'number');
      } catch (error) {
        t.true(error instanceof WireError, String(error));
      }
    }),
    RUNS,
  );
});
