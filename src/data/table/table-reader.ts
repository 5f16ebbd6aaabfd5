import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import {
  type ColumnPlan,
  type ColumnRequest,
  namesAsked,
  namesOf,
  planTable,
  type TablePlan,
} from '../schema/column-plan.ts';
import type { ReadOptions } from '../schema/options.ts';
import type { MemoryBudget } from '../store/block-store.ts';
import { compareRows, tableOf } from './agreed-table.ts';
import { openTable } from './open-table.ts';
import type { OpenTable } from './read-share.ts';
import type { StoredTable } from './stored-table.ts';
import type { Column } from './table.ts';
import { addLateKeys, inconsistentLabels, mistypedColumns } from './type-reinference.ts';

/** Chooses among the columns. It is asked again if the rows of a JSON file turn out to have more keys. */
export type Choose = (names: readonly string[]) => ColumnRequest;

function lacksKeys({ layouts }: OpenTable): boolean {
  return layouts.some((layout) => layout.isPartial);
}

function planOf({ layouts, admit }: OpenTable, choose: Choose): TablePlan {
  const request = choose(namesOf(layouts));
  admit?.(namesAsked(request));
  return planTable(layouts, request);
}

/** Files that are opened once, when first needed, for the names of their columns and then for their rows. */
export class TableReader {
  private opened: OpenTable | undefined;
  private readonly companions: TableReader[] = [];

  constructor(
    private readonly comm: Communicator,
    readonly files: readonly string[],
    private readonly format: ReadOptions,
    private readonly budget: MemoryBudget,
  ) {}

  /** A reader of other files in the same format and budget, which is released with this one. */
  companion(files: readonly string[]): TableReader {
    const reader = new TableReader(this.comm, files, { ...this.format, mayMatch: undefined }, this.budget);
    this.companions.push(reader);
    return reader;
  }

  /** Collective. JSON files are read through for their keys, unless their rows have been read. */
  async names(): Promise<string[]> {
    const open = await this.open();
    if (lacksKeys(open)) {
      const collector = await open.collect({ columns: [], picks: open.layouts.map(() => []) });
      collector.discard();
      addLateKeys(open.layouts, (await compareRows(this.comm, collector)).findings);
    }
    return namesOf(open.layouts);
  }

  /** The name of an unnamed first column that numbers or names the rows. It is known once the names are. */
  indexColumn(): string | undefined {
    return this.opened?.layouts.find((layout) => layout.names.length > 0)?.index;
  }

  /** The columns of lists or records, which cannot be read. They are known once the names are. */
  nestedColumns(): string[] {
    return [...new Set(this.opened?.layouts.flatMap(({ nested = [] }) => nested))];
  }

  /** Collective, and for one use: reads the rows, and again for as long as they overturn what the first suggested. */
  async read(choose: Choose): Promise<StoredTable> {
    const { comm } = this;
    const open = await this.open();
    const { layouts } = open;
    const corrected = new Map<string, Column['kind']>();
    const respelt = new Map<string, ColumnPlan['respell']>();
    for (let plan = await this.firstPlan(open, choose); ; plan = planOf(open, choose)) {
      const isRevised = corrected.size + respelt.size > 0;
      const revise = (each: ColumnPlan): ColumnPlan => ({
        ...each,
        kind: corrected.get(each.name) ?? each.kind,
        respell: respelt.get(each.name),
      });
      const columns = isRevised ? plan.columns.map(revise) : plan.columns;
      const collector = await open.collect({ columns, picks: plan.picks });
      try {
        const pass = await compareRows(comm, collector);
        const { findings, levels } = pass;
        const hasNewColumns = addLateKeys(layouts, findings) && !isSamePlan(plan, planOf(open, choose));
        if (!open.revise?.(findings) && !hasNewColumns) {
          const mistyped = await mistypedColumns(comm, collector, findings, levels, new Set(corrected.keys()));
          const inconsistent = inconsistentLabels(columns, layouts.length, findings);
          if (mistyped.length === 0 && inconsistent.length === 0) {
            open.release();
            return tableOf(comm, open, pass, plan.warnings);
          }
          for (const [name, byFile] of inconsistent) respelt.set(name, byFile);
          for (const { name, kind } of mistyped) corrected.set(name, kind === 'number' ? 'label' : 'number');
        }
      } catch (error) {
        collector.discard();
        throw error;
      }
      collector.discard();
    }
  }

  /** Frees what opening took. Tables that were read stay as they are. */
  release(): void {
    this.opened?.release();
    for (const reader of this.companions) reader.release();
  }

  private async open(): Promise<OpenTable> {
    this.opened ??= await openTable(this.comm, this.files, this.format, this.budget);
    return this.opened;
  }

  /** A column that the first rows of a JSON file lack may be in later ones. */
  private async firstPlan(open: OpenTable, choose: Choose): Promise<TablePlan> {
    try {
      return planOf(open, choose);
    } catch (error) {
      if (!(error instanceof RankwiseError && lacksKeys(open))) throw error;
      await this.names();
      return planOf(open, choose);
    }
  }
}

function isSamePlan(before: TablePlan, after: TablePlan): boolean {
  return JSON.stringify([before.columns, before.picks]) === JSON.stringify([after.columns, after.picks]);
}
