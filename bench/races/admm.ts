import { createReadStream, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { generateOnce } from '../generate.ts';
import type { Race } from '../race.ts';
import { documentLines, WORDS } from './admm-data.ts';

const ROWS = 200_000;
const L1 = 1;
/** LIBLINEAR penalises its intercept, as the weight of a column of this value; a large one makes that slight. */
const BIAS = 10;

/** The intercept, then each index's weight. LIBLINEAR's weights are those of the first label that it lists. */
function readPeerModel(path: string): Float64Array {
  const lines = readFileSync(path, 'utf8').trim().split('\n');
  const sign = Number(lines.find((line) => line.startsWith('label '))?.split(' ')[1]);
  const weights = lines.slice(lines.indexOf('w') + 1).map((line) => sign * Number(line));
  const model = new Float64Array(WORDS + 1);
  model[0] = BIAS * (weights.pop() ?? 0);
  model.set(weights, 1);
  return model;
}

/** Each model's objective, worked out from the text by neither contestant. */
async function objectivesOf(path: string, models: Float64Array[]): Promise<number[]> {
  const objectives = models.map((model) => L1 * model.subarray(1).reduce((sum, weight) => sum + Math.abs(weight), 0));
  for await (const line of createInterface({ input: createReadStream(path) })) {
    const [label, ...cells] = line.split(/[ :]/).map(Number);
    for (const [which, model] of models.entries()) {
      let score = model[0];
      for (let at = 0; at < cells.length; at += 2) score += model[cells[at]] * cells[at + 1];
      objectives[which] += Math.log1p(Math.exp(-label * score));
    }
  }
  return objectives;
}

const race: Race = {
  workload: 'L1 logistic regression on a LIBSVM file of 200k × 47,236 tf-idf, 86 a row',
  peer: 'LIBLINEAR (-s 6 -B 10 -e 0.001)',
  mustReach: 7,
  aim: 10,
  prepare(folder, scale) {
    const file = generateOnce(join(folder, 'documents.libsvm'), () => documentLines(Math.round(ROWS * scale)));
    const peerModel = join(folder, 'liblinear.model');
    return {
      rankwise: ['admm', file, '--l1', `${L1}`],
      peer: ['liblinear-train', '-s', '6', '-c', `${1 / L1}`, '-B', `${BIAS}`, '-e', '0.001', '-q', file, peerModel],
      async compare(result) {
        const model = new Float64Array(WORDS + 1);
        for (const { name, estimate } of result.terms as { name: string; estimate: number }[]) {
          model[name === '(intercept)' ? 0 : Number(name)] = estimate;
        }
        const [ours, theirs] = await objectivesOf(file, [model, readPeerModel(peerModel)]);
        const excess = (ours - theirs) / theirs;
        if (!(excess <= 1e-4 && excess > -1e-3)) throw new Error(`the objective is ${ours}, and LIBLINEAR's ${theirs}`);
        return `objective ${Math.abs(excess).toExponential(0)} ${excess > 0 ? 'above' : 'below'} LIBLINEAR's`;
      },
    };
  },
};

export default race;
