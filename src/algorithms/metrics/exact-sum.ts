import type { Communicator } from '../../communicator.ts';

const BASE = 2 ** 20;
const DIGITS = 4;

/**
 * Sums of non-negative terms whose bits do not depend on the order of the terms, and so not on the number of
 * ranks. A term is cut into a whole part and three digits of 20 bits, and whole numbers add without rounding.
 */
export class ExactSums {
  private readonly digits: Float64Array;

  constructor(private readonly count: number) {
    this.digits = new Float64Array(DIGITS * count);
  }

  add(sum: number, term: number): void {
    let rest = term;
    for (let place = DIGITS * sum; place < DIGITS * (sum + 1); place++) {
      const digit = Math.floor(rest);
      this.digits[place] += digit;
      rest = (rest - digit) * BASE;
    }
  }

  /** Each sum over all ranks. */
  async totals(comm: Communicator): Promise<number[]> {
    const digits = await comm.allreduce(this.digits, 'sum');
    return Array.from({ length: this.count }, (_, sum) =>
      digits.subarray(DIGITS * sum, DIGITS * (sum + 1)).reduceRight((lower, digit) => digit + lower / BASE),
    );
  }
}
