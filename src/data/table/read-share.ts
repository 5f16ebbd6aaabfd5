// One pass over the files, in which each rank reads its share of the bytes.
//
// A rank cannot know whether its share starts within a quoted cell. It assumes not, and reads on past the end of
// its share to finish its last row. The ranks then compare their boundaries, and any that assumed wrongly read again without
// the lines that the rank before has taken. Rank 0 is always right, so this ends; nearly always it ends at once.
import type { Communicator } from '../../communicator.ts';
import { reportReading } from '../files/progress.ts';
import { bytesBefore, type RangeCount, type RangeFault, rangeFaultOf, settleLines, shareOf } from '../files/share.ts';
import type { Source } from '../files/source.ts';
import type { TableDecoder } from '../formats/format.ts';
import { RowCollector } from '../rows/row-collector.ts';
import type { TablePlan } from '../schema/column-plan.ts';
import type { FileLayout } from '../schema/file-layout.ts';
import type { Finding, Findings } from '../schema/findings.ts';
import type { ReadOptions } from '../schema/options.ts';
import type { MemoryBudget } from '../store/block-store.ts';

/** Files whose layouts every rank knows. */
export interface OpenTable {
  layouts: readonly FileLayout[];
  format: ReadOptions;
  /** Collective: one pass over this rank's rows. */
  collect(plan: Pick<TablePlan, 'columns' | 'picks'>): Promise<RowCollector>;
  /** Corrects the layouts by what a pass found, and tells whether another is needed. */
  revise?(findings: Findings): boolean;
  /** For LIBSVM, which does not state its width: makes columns of zeros of the indices that it never mentions. */
  admit?(names: readonly string[]): void;
  /** Calling it again does nothing. */
  release(): void;
}

interface ReadJob {
  sources: readonly Source[];
  decoders: readonly TableDecoder[];
  layouts: readonly FileLayout[];
  plan: Pick<TablePlan, 'columns' | 'picks'>;
  format: ReadOptions;
  budget: MemoryBudget;
}

interface Attempt {
  collector: RowCollector;
  counts: RangeCount[];
  fault?: RangeFault;
  skipLines: number;
  overrun: number;
}

async function readPartition(comm: Communicator, job: ReadJob, skipLines: number): Promise<Attempt> {
  const { sources, layouts, plan } = job;
  const collector = new RowCollector(plan.columns, job.format, job.budget);
  const counts: RangeCount[] = [];
  let overrun = skipLines;
  try {
    const ranges = await shareOf(
      comm,
      sources,
      layouts.map(({ headerLines }) => headerLines),
    );
    const total = ranges.reduce((sum, range) => sum + bytesBefore(range), 0);
    let done = 0;
    for (const range of ranges.filter(({ file }) => layouts[file].names.length > 0)) {
      const count = { file: range.file, lines: 0 };
      counts.push(count);
      const onProgress = (bytes: number): void => reportReading(done + bytes, total);
      const [layout, picks] = [layouts[range.file], plan.picks[range.file]];
      const { names, partitionValues = [] } = layout;
      const stored = names.length - partitionValues.length;
      const constants = new Map(
        picks.flatMap((pick, column) =>
          pick >= 0 && pick < stored ? [] : [[column, partitionValues[pick - stored] ?? '']],
        ),
      );
      collector.startFile(range.file, layout.path, layout.unit, constants);
      const task = {
        range,
        layout,
        picks: picks.map((pick) => (pick < stored ? pick : -1)),
        collector,
        skipLines: overrun,
        onProgress,
      };
      ({ lines: count.lines, overrun } = await job.decoders[range.file].read(task));
      done += bytesBefore(range);
    }
    collector.finish();
    return { collector, counts, skipLines, overrun };
  } catch (error) {
    collector.discard();
    return { collector, counts, skipLines, overrun: 0, fault: rangeFaultOf(error) };
  }
}

/** Collective: this rank's rows, with their true lines. If any rank has a fault, all throw the first. */
export async function readRows(comm: Communicator, job: ReadJob): Promise<RowCollector> {
  let attempt = await readPartition(comm, job, 0);
  try {
    for (;;) {
      const { skipLines, overrun, fault } = attempt;
      const boundaries = await comm.allgather({ skipLines, overrun, failed: fault !== undefined });
      const isWrong = (rank: number): boolean =>
        rank > 0 && boundaries[rank].skipLines !== boundaries[rank - 1].overrun;
      const firstTrouble = boundaries.findIndex(({ failed }, rank) => failed || isWrong(rank));
      if (firstTrouble < 0 || !isWrong(firstTrouble)) break;
      if (!isWrong(comm.rank)) continue;
      attempt.collector.discard();
      attempt = await readPartition(comm, job, boundaries[comm.rank - 1].overrun);
    }
    const { counts, fault, collector } = attempt;
    const firstLines = await settleLines(
      comm,
      job.sources,
      { counts, fault },
      job.layouts.map(({ headerLines }) => headerLines),
    );
    numberLines(collector, new Map(counts.map(({ file }, index) => [file, firstLines[index]])));
    return collector;
  } catch (error) {
    attempt.collector.discard();
    throw error;
  }
}

function numberLines({ store, findings, blockFiles }: RowCollector, firstLines: Map<number, number>): void {
  for (const [block, file] of blockFiles.entries()) store.metaAt(block).first += (firstLines.get(file) ?? 1) - 1;
  const tallies = [...findings.strays.values(), findings.shortRows, findings.unclearNumbers];
  const found: Finding[] = [...tallies.flatMap(({ first }) => first ?? []), ...findings.lastLines];
  for (const finding of found) finding.line += firstLines.get(finding.file) ?? 1;
}
