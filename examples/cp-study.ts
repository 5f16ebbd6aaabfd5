// The study of He, Henderson and Ho (2019), on made-up patients: do the regularisers give phenotypes that are more
// distinct, sparser, and better at predicting death than those of the baselines?
//
//   rankwise run examples/cp-study.ts [COMPONENTS] [PATIENTS] [SEED]
import { angularPenalty, type CpFit, type CpOptions, fitCp, l2Penalty, simplexProjection, spmd, topK } from 'rankwise';
import { randomStream } from 'rankwise/random';

const [components = 4, patients = 1000, seed = 1] = process.argv.slice(2).map(Number);
/** Each phenotype has six diagnoses and six drugs of its own. Every one also brings some of the four common codes. */
const [PHENOTYPES, OWN, COMMON, UNRELATED] = [7, 6, 4, 14];
const CODES = PHENOTYPES * OWN + COMMON + UNRELATED;
const EVENTS = 40;
/** The last phenotype is the rarest, and the one that kills. */
const PREVALENCE = [1, 1, 0.9, 0.9, 0.8, 0.8, 0.6];

/** One patient's events, each a diagnosis with a drug, and whether the patient died. */
function drawPatient(patient: number): { events: number[][]; died: number } {
  const draws = randomStream(seed).substream(patient);
  let position = 0;
  const uniform = (): number => draws.uniform(position++);
  const code = (phenotype: number): number => {
    const kind = uniform();
    if (kind < 0.02) return Math.floor(uniform() * CODES);
    return kind < 0.3
      ? PHENOTYPES * OWN + Math.floor(uniform() * COMMON)
      : phenotype * OWN + Math.floor(uniform() * OWN);
  };
  const severities = PREVALENCE.map((_, phenotype) => draws.normal(phenotype));
  const events = severities.flatMap((severity, phenotype) => {
    const count = Math.floor((EVENTS / PHENOTYPES) * PREVALENCE[phenotype] * Math.exp(severity - 0.5) + uniform());
    return Array.from({ length: count }, () => [patient, code(phenotype), code(phenotype)]);
  });
  return { events, died: +(uniform() < 1 / (1 + Math.exp(1.5 - 2 * severities[PHENOTYPES - 1]))) };
}

/** The mean number of codes that a component has in a mode. */
function codesPerColumn({ factors }: CpFit): number {
  const used = factors.slice(1).flatMap(({ data }) => [...(data as Float64Array)].filter((entry) => entry > 0));
  return used.length / (2 * components);
}

const angular = [angularPenalty(1, 3), angularPenalty(2, 3)];
const simplex = [simplexProjection(1, 0.7), simplexProjection(2, 0.7)];
const sparse = [...simplex, l2Penalty(0, 0.001)];
const METHODS: [name: string, options: Partial<CpOptions>, supervision: number][] = [
  ['CP-APR', {}, 0],
  ['least squares (FlexiFact)', { loss: 'squared' }, 0],
  ['angular', { regularisers: angular }, 0],
  ['simplex and l2', { regularisers: sparse }, 0],
  ['simplex after every update', { regularisers: simplex.map((each) => ({ ...each, once: false })) }, 0],
  ['top-k', { regularisers: [topK(1, 10), topK(2, 10)] }, 0],
  ['logistic', {}, 1],
  ['angular, simplex, l2 (Granite)', { regularisers: [...angular, ...sparse] }, 0],
  ['all (SGranite)', { regularisers: [...angular, ...sparse] }, 1],
];

await spmd(async (comm) => {
  const cohort = Array.from({ length: patients }, (_, patient) => drawPatient(patient));
  const events = cohort.filter((_, patient) => patient % comm.size === comm.rank).flatMap((patient) => patient.events);
  const indices = [0, 1, 2].map((mode) => events.map((event) => event[mode]));
  const tensor = { shape: [patients, CODES, CODES], indices, values: events.map(() => 1) };
  // Three patients in ten are held out: their counts are fitted, and their outcomes only scored.
  const [train, test] = [false, true].map((isHeldOut) =>
    cohort.map(({ died }, patient) => (patient % 10 >= 7 === isHeldOut ? died : Number.NaN)),
  );

  const print = (cells: string[]): void => {
    if (comm.rank === 0)
      console.log(
        cells[0].padEnd(31) +
          cells
            .slice(1)
            .map((cell) => cell.padStart(12))
            .join(''),
      );
  };
  print(['method', 'overlap', 'codes', 'unexplained', 'AUC']);
  for (const [name, options, strength] of METHODS) {
    const fit = await fitCp(comm, tensor, {
      components,
      starts: 2,
      tolerance: 1e-5,
      ...options,
      supervision: { train, test, strength },
    });
    const unexplained = `${(100 * (fit.unexplained ?? 0)).toFixed(0)}%`;
    print([
      name,
      (fit.overlap ?? 0).toFixed(2),
      codesPerColumn(fit).toFixed(0),
      unexplained,
      (fit.test?.auc ?? Number.NaN).toFixed(2),
    ]);
  }
});
