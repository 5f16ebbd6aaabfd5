// A binary file whose parts are read where they are needed, and whose damage gets one kind of message.
import { RankwiseError } from '../../../errors.ts';
import { printable } from '../../../wording.ts';
import { DamageError } from '../../codecs/damage.ts';
import { fileAccess } from '../../files/file-access.ts';
import type { FileEntry, OpenFile } from '../../files/open-file.ts';
import { ReusedSpace } from '../../store/reused-space.ts';

export class StoredFile {
  constructor(
    private readonly opened: OpenFile,
    readonly size: number,
  ) {}

  /** `allocate` is called only once the bytes are known to be in the file. */
  async read<Bytes extends Uint8Array>(
    position: number,
    length: number,
    allocate: (length: number) => Bytes,
  ): Promise<Bytes> {
    if (!(position >= 0 && length >= 0 && position + length <= this.size))
      throw new DamageError('it points past its end');
    const bytes = allocate(length);
    if ((await this.opened.read(bytes, position)) < length) throw new DamageError('it ends early');
    return bytes;
  }

  buffer(position: number, length: number): Promise<Buffer> {
    return this.read(position, length, Buffer.allocUnsafeSlow);
  }
}

/** The part of a file that was last read to the heap. */
export class FileWindow {
  readonly space = new ReusedSpace();
  private bytes: Uint8Array = new Uint8Array(0);
  private position = 0;

  constructor(private readonly file: StoredFile) {}

  /** They are valid until the next call. If they must be read, so are `ahead` more. */
  async at(position: number, length: number, ahead = 0): Promise<Uint8Array> {
    if (
      !(position >= this.position && position + length <= this.position + this.bytes.length && this.bytes.length > 0)
    ) {
      this.bytes = await this.file.read(position, length + ahead, (bytes) => this.space.take(Uint8Array, bytes));
      this.position = position;
    }
    return this.bytes.subarray(position - this.position, position - this.position + length);
  }

  release(): void {
    this.space.release();
    this.bytes = new Uint8Array(0);
  }
}

/** Opens a file for `use`. Damaged metadata makes its parsers fail with errors of any type, so all of them mean that. */
export async function withStoredFile<T>(
  entry: FileEntry,
  format: string,
  use: (file: StoredFile) => Promise<T>,
): Promise<T> {
  const opened = await fileAccess().open(entry);
  try {
    return await use(new StoredFile(opened, entry.size));
  } catch (error) {
    if (error instanceof RankwiseError) throw error;
    const reason =
      error instanceof DamageError
        ? error.message
        : `it is malformed: ${printable(String((error as Error).message).slice(0, 80))}`;
    throw new RankwiseError(
      'input',
      `${entry.path} cannot be read as ${format} (${reason}); copy it again, or export it as CSV`,
    );
  } finally {
    opened.close();
  }
}
