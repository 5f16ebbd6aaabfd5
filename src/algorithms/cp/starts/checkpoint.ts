// What a checkpoint of CP holds. Version 1 was the search alone, with no number, and with every row of the factors.
import { RankwiseError } from '../../../errors.ts';
import type { Checkpointer } from '../../fit-controls.ts';
import type { SavedSearch } from './multistart.ts';

const VERSION = 2;

interface SavedFit {
  version: number;
  /** Whether the factors have their empty rows, as those of version 1 had. */
  keepsEmptyRows: boolean;
  /** The held-out losses of the folds that are done. */
  folds: number[][];
  search?: SavedSearch;
}

function migrate(state: SavedFit | SavedSearch | undefined): SavedFit {
  if (state === undefined) return { version: VERSION, keepsEmptyRows: false, folds: [] };
  if (!('version' in state)) return { version: VERSION, keepsEmptyRows: true, folds: [], search: state };
  if (state.version <= VERSION) return state;
  throw new RankwiseError('input', `the checkpoint is of version ${state.version}; it needs a newer Rankwise`);
}

export interface CpCheckpoint extends Readonly<SavedFit> {
  /** Saves a search with the rest. */
  withSearch?: Pick<Checkpointer, 'offer'>;
  /** Ignores the search that it is offered, and saves the last one again. */
  withoutSearch?: Pick<Checkpointer, 'offer'>;
}

export async function openCheckpoint(checkpointer: Checkpointer | undefined): Promise<CpCheckpoint> {
  const saved = migrate(await checkpointer?.restore<SavedFit | SavedSearch>());
  if (!checkpointer) return saved;
  let last: unknown = saved.search;
  return {
    ...saved,
    withSearch: {
      offer: (snapshot) =>
        checkpointer.offer(async () => {
          last = await snapshot();
          return { ...saved, search: last };
        }),
    },
    withoutSearch: { offer: () => checkpointer.offer(() => ({ ...saved, search: last })) },
  };
}
