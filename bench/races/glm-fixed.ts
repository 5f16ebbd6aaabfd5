import { join } from 'node:path';
import { normalAt, uniformAt } from '../../src/linalg/random.ts';
import { generateOnce } from '../generate.ts';
import { condaRscript } from '../peers.ts';
import type { Race } from '../race.ts';

const PEOPLE = 200_000;
const FIRMS = 10_000;
const YEARS = 15;
const MOVING = 0.1;

function poissonCount(mean: number, uniform: number): number {
  let [count, term] = [0, Math.exp(-mean)];
  for (let total = term; total < uniform && term > 0; total += term) term *= mean / ++count;
  return count;
}

/** A panel in order of year, so that every person has rows on every rank. The first term is tied to the effects. */
function* lines(people: number, firms: number): Iterable<string> {
  yield 'person,firm,year,x1,x2,x3,y';
  const employers = new Int32Array(people);
  for (let year = 0, row = 0; year < YEARS; year++) {
    for (let person = 0; person < people; person++, row++) {
      if (year === 0 || uniformAt(1, row) < MOVING) employers[person] = Math.floor(firms * uniformAt(2, row));
      const effects = 0.5 * normalAt(3, person) + 0.3 * normalAt(4, employers[person]) + 0.02 * year;
      const x = [0.5 * effects + normalAt(5, row), normalAt(6, row), normalAt(7, row)];
      const y = poissonCount(Math.exp(effects + 0.3 * x[0] - 0.2 * x[1] + 0.1 * x[2] - 0.5), uniformAt(8, row));
      yield `${person + 1},${employers[person] + 1},${2005 + year},${x.map((value) => value.toFixed(4)).join(',')},${y}`;
    }
  }
}

const race: Race = {
  workload: 'Poisson regression on a CSV of 3M rows; 200,000 people, 10,000 firms and 15 years absorbed; clustered',
  peer: "fread and fixest's fepois, on 2 threads",
  mustReach: 2,
  aim: 5,
  prepare(folder, scale) {
    const file = generateOnce(join(folder, 'panel.csv'), () =>
      lines(Math.ceil(PEOPLE * scale), Math.ceil(FIRMS * scale)),
    );
    const formula = 'y ~ x1 + x2 + x3 | person + firm + year';
    return {
      rankwise: ['glm', file, '--family', 'poisson', '--formula', formula, '--cluster', 'person'],
      peer: [condaRscript(), join(import.meta.dirname, 'glm-fixed-peer.R'), file],
      compare(result, peer) {
        const { estimates, errors }: Record<string, number[]> = JSON.parse(peer.stdout);
        const terms = result.terms as { estimate: number; standardError: number }[];
        const gaps = errors.flatMap((error, i) =>
          [terms[i].estimate - estimates[i], terms[i].standardError - error].map((gap) => Math.abs(gap) / error),
        );
        const gap = Math.max(...gaps);
        if (!(gap < 0.01)) throw new Error(`the estimates or their errors differ by up to ${gap} standard errors`);
        return `estimates and their errors within ${gap.toExponential(0)} standard errors`;
      },
    };
  },
};

export default race;
