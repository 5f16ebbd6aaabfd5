export const CELLS = 20_000;

const scramble = (a: number, b: number): number => (Math.imul(a ^ (a >>> 15), 0x2c1b3c6d) + b) >>> 0;

/** The next value of one cell. */
export function term(cells: Float64Array, cell: number, step: number): number {
  return scramble(cells[(cell + 1) % CELLS] + step, cells[cell] + cell);
}

export const mix = (cells: Float64Array): number => cells.reduce(scramble, 0);

/** What chain.ts must print, worked out with no ranks at all. */
export function chainAnswer(steps: number): string {
  let cells = new Float64Array(CELLS);
  for (let step = 0; step < steps; step++) cells = cells.map((_, cell, before) => term(before, cell, step));
  return `answer ${mix(cells)}`;
}
