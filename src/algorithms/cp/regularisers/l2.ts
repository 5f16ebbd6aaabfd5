import { requireStrength, type SmoothRegulariser } from './regulariser.ts';

/** Evens out a mode's entries: (β/2)‖A‖², where β makes an even factor cost `strength`/2 times the loss's scale. */
export function l2Penalty(mode: number, strength: number): SmoothRegulariser {
  requireStrength('l2', strength);
  return {
    mode,
    penalty({ values, size, evenEntry, lossScale }, gradient) {
      const [rows, components] = values.shape;
      const beta = (strength * lossScale) / (size * components * evenEntry ** 2);
      let squares = 0;
      for (let i = 0; i < rows; i++) {
        for (let r = 0; r < components; r++) {
          squares += values.get(i, r) ** 2;
          gradient.set(i, r, gradient.get(i, r) + beta * values.get(i, r));
        }
      }
      return (beta / 2) * squares;
    },
  };
}
