// The time of a fit, from what can be measured on one machine:
//
//   start + fixed + rows·perRow/ranks + steps·latency + bytes·(ranks on a host)/bandwidth
//
// The last term is pessimistic: it sends all of every rank's bytes through its host's link, with no overlap.
import { measureFit } from './fit-figures.ts';
import { prepareRace, prepareTenfold } from './prepare.ts';
import { SMALL_FIT_ITERATIONS, SMALL_FITS } from './small-fits.ts';
import { countTraffic } from './traffic.ts';

export interface Network {
  /** Seconds to start and end an empty job. */
  start: number;
  /** Seconds, one way. */
  latency: number;
  /** Bytes a second, of one host's link. */
  bandwidth: number;
}

export interface Job {
  /** As a multiple of the race's rows. */
  scale: number;
  ranks: number;
  hosts: number;
  /** A rank's disk, in bytes a second, and the bytes that all ranks read from theirs in each pass. */
  spill?: { rate: number; bytes: number };
}

export type CostModel = (job: Job, network: Network) => Promise<number>;

/** Times the method's race at one and ten times the rows, on two ranks of this host. */
export async function calibrate(method: string): Promise<CostModel> {
  const usual = measureFit((await prepareRace(method, 1)).prepared.rankwise, 2, 3);
  const tenfold = measureFit(await prepareTenfold(method), 2);
  const [, smallFit] = Object.entries(SMALL_FITS).find(([name]) => name.startsWith(method)) ?? [];
  if (!smallFit) throw new Error(`no small fit for ${method}`);

  const perScale = Math.max(0, (2 * (tenfold.computing - usual.computing)) / 9);
  const fixed = usual.computing - perScale / 2;
  const bytesOfTwo = Math.max(...usual.ranks.map((rank) => rank.bytesSent));
  const iterations = Math.max(usual.iterations, SMALL_FIT_ITERATIONS);
  const trafficOfTwo = await countTraffic(2, smallFit);

  return async ({ scale, ranks, hosts, spill }, { start, latency, bandwidth }) => {
    const traffic = await countTraffic(ranks, smallFit);
    const steps = (traffic.steps * iterations) / SMALL_FIT_ITERATIONS;
    const bytes = (bytesOfTwo * traffic.bytes) / trafficOfTwo.bytes;
    const streaming = spill ? (iterations * spill.bytes) / ranks / spill.rate : 0;
    return (
      start + fixed + (scale * perScale) / ranks + streaming + steps * latency + (bytes * ranks) / hosts / bandwidth
    );
  };
}
