// A checkpoint is Parquet with a row for each action, and a column of records for each kind of action.
import type { FileMetaData, RowGroup } from 'hyparquet';
import type { StoredFile } from '../columnar/stored-file.ts';
import { readMetadata } from '../parquet/footer.ts';
import { readLeaf } from '../parquet/nested-leaf.ts';
import type { Action } from './actions.ts';

type Items = Map<number, (string | null)[]>;

async function actionsOf(file: StoredFile, metadata: FileMetaData, { columns }: RowGroup): Promise<Action[]> {
  const chunks = columns.flatMap(({ meta_data: chunk }) => chunk ?? []);
  /** A map has two leaves: its keys and its values. */
  const read = async (path: string, leaf = 0): Promise<Items> => {
    const chunk = chunks.filter(({ path_in_schema: names }) => `${names.join('.')}.`.startsWith(`${path}.`))[leaf];
    return chunk ? readLeaf(file, metadata, chunk) : new Map();
  };
  const readOne = async (path: string): Promise<Map<number, string>> =>
    new Map([...(await read(path))].map(([row, [item]]) => [row, String(item)]));
  const readMap = async (path: string): Promise<(row: number) => Record<string, string | null>> => {
    const [keys, values] = [await read(path), await read(path, 1)];
    return (row) => Object.fromEntries((keys.get(row) ?? []).map((key, k) => [key, values.get(row)?.[k] ?? null]));
  };

  const [partitionOf, configurationOf] = [
    await readMap('add.partitionValues'),
    await readMap('metaData.configuration'),
  ];
  const [partitionColumns, features] = [await read('metaData.partitionColumns'), await read('protocol.readerFeatures')];
  const vectorKinds = await readOne('add.deletionVector.storageType');
  const vectorPaths = await readOne('add.deletionVector.pathOrInlineDv');
  const vectorOffsets = await readOne('add.deletionVector.offset');
  const actions: Action[] = [];
  for (const [row, path] of await readOne('add.path')) {
    const deletionVector = {
      storageType: vectorKinds.get(row) ?? '',
      pathOrInlineDv: vectorPaths.get(row) ?? '',
      offset: vectorOffsets.get(row),
    };
    actions.push({ add: { path, partitionValues: partitionOf(row), deletionVector } });
  }
  for (const [row] of await readOne('metaData.id')) {
    actions.push({
      metaData: { partitionColumns: partitionColumns.get(row)?.map(String), configuration: configurationOf(row) },
    });
  }
  for (const [row, version] of await readOne('protocol.minReaderVersion')) {
    actions.push({ protocol: { minReaderVersion: Number(version), readerFeatures: features.get(row)?.map(String) } });
  }
  for (const [, path] of await readOne('sidecar.path')) actions.push({ sidecar: { path } });
  return actions;
}

export async function checkpointActions(file: StoredFile): Promise<Action[]> {
  const metadata = await readMetadata(file);
  const groups: Action[][] = [];
  for (const group of metadata.row_groups) groups.push(await actionsOf(file, metadata, group));
  return groups.flat();
}
