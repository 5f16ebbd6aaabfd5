import { boundedExp, storeLink } from '../inline/stages';

export function log(row: usize, eta: usize, count: i32): void {
  for (const end = eta + 8 * count; eta < end; eta += 16, row += 16) {
    const mean = inline.always(boundedExp(v128.load(eta)));
    inline.always(storeLink(row, mean, mean));
  }
}
