// Writes one file from the pieces of all ranks, in rank order. Only rank 0 touches the disk, so no shared one is
// needed. It asks for one piece at a time, which bounds its memory however much the others hold.
import type { Communicator } from '../../communicator.ts';
import { replaceFile } from '../files/durable-file.ts';
import { onRoot } from '../files/first-fault.ts';

const NOBODY = -1;

/**
 * Collective: `assemble` runs on rank 0, and turns every rank's `pieces` into the file's bytes. The file is whole or
 * absent when this ends, and a failure to write it is thrown on every rank.
 */
export async function writeInRankOrder<Piece>(
  comm: Communicator,
  path: string,
  pieces: Iterable<Piece>,
  assemble: (all: AsyncIterable<Piece>) => AsyncIterable<string | Uint8Array>,
): Promise<void> {
  const own = pieces[Symbol.iterator]();
  if (comm.rank !== 0) {
    // The next piece is made while rank 0 writes the last one.
    let next = own.next();
    for (let turn = await comm.bcast(NOBODY, 0); turn !== NOBODY; turn = await comm.bcast(NOBODY, 0)) {
      await comm.gather(turn === comm.rank ? next.value : undefined, 0);
      if (turn === comm.rank && !next.done) next = own.next();
    }
    return onRoot(comm, () => undefined);
  }

  async function* all(): AsyncGenerator<Piece> {
    yield* { [Symbol.iterator]: () => own };
    for (let turn = 1; turn < comm.size; ) {
      await comm.bcast(turn, 0);
      const piece = (await comm.gather<Piece | undefined>(undefined, 0))?.[turn];
      if (piece === undefined) turn++;
      else yield piece;
    }
  }
  return onRoot(comm, () =>
    replaceFile(path, async (write) => {
      for await (const bytes of assemble(all())) await write(bytes);
    }).finally(() => comm.bcast(NOBODY, 0)),
  );
}
