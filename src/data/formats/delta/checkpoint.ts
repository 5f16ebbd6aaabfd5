// A checkpoint is Parquet with a record for each action. hyparquet assembles those, since no table has such columns.

import { gunzipSync } from 'node:zlib';
import { parquetReadObjects, parquetSchema } from 'hyparquet';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { copyBytes } from '../../../typed-array.ts';
import { ZstdDecoder } from '../../codecs/zstd.ts';
import type { StoredFile } from '../columnar/stored-file.ts';
import { readMetadata } from '../parquet/footer.ts';

const ACTIONS = ['add', 'metaData', 'protocol', 'sidecar'];

function fromZstd(input: Uint8Array, length: number): Uint8Array {
  const [space, decoder] = [new Workspace(), new ZstdDecoder()];
  try {
    const output = space.allocate(Uint8Array, length);
    const content = new Uint8Array(decoder.decompress(space.copy(input), output));
    copyBytes(content, output.subarray(0, content.length));
    return content;
  } finally {
    space.release();
    decoder.release();
  }
}

export async function checkpointActions(file: StoredFile): Promise<object[]> {
  const metadata = await readMetadata(file);
  return parquetReadObjects({
    file: {
      byteLength: file.size,
      slice: async (start, end = file.size) => (await file.buffer(start, end - start)).buffer as ArrayBuffer,
    },
    metadata,
    columns: parquetSchema(metadata)
      .children.map(({ element }) => element.name)
      .filter((name) => ACTIONS.includes(name)),
    compressors: {
      ZSTD: fromZstd,
      GZIP: (input, maxOutputLength) => new Uint8Array(gunzipSync(input, { maxOutputLength })),
    },
  });
}
