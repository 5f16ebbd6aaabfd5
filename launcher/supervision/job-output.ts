// Writes what the ranks print to the launcher's own standard output and error.
const NEWLINE = 10;

function tag(data: Uint8Array, rank: number): Buffer {
  // Latin-1 maps bytes to characters one to one, so any encoding comes through unchanged.
  const text = Buffer.from(data.buffer, data.byteOffset, data.length).toString('latin1');
  return Buffer.from(text.replace(/[^\n]*\n|[^\n]+/g, `[${rank}] $&`), 'latin1');
}

export class JobOutput {
  /** For each stream whose last line has no end, the rank that wrote it. */
  private readonly unfinished = new Map<NodeJS.WriteStream, number>();
  private readonly behind = new Set<NodeJS.WriteStream>();

  /** `tagged` starts each line with its rank. `throttle` pauses the agents while our output's reader is behind. */
  constructor(
    private readonly tagged: boolean,
    private readonly throttle: (paused: boolean) => void,
  ) {}

  write(rank: number, stderr: boolean, data: Uint8Array): void {
    const stream = stderr ? process.stderr : process.stdout;
    if (!stream.writable) return;
    if ((this.unfinished.get(stream) ?? rank) !== rank) stream.write('\n');
    if (data.at(-1) === NEWLINE) this.unfinished.delete(stream);
    else this.unfinished.set(stream, rank);
    if (!stream.write(this.tagged ? tag(data, rank) : data)) this.waitFor(stream);
  }

  /** Writes lines of the launcher's own to standard error. */
  note(text: string): void {
    this.finish();
    process.stderr.write(`${text}\n`);
  }

  /** Ends an unfinished line on standard error, where the launcher's own error goes. */
  finish(): void {
    if (this.unfinished.delete(process.stderr)) process.stderr.write('\n');
  }

  private waitFor(stream: NodeJS.WriteStream): void {
    if (this.behind.has(stream)) return;
    this.behind.add(stream);
    this.throttle(true);
    const resume = (): void => {
      stream.off('drain', resume).off('error', resume);
      this.behind.delete(stream);
      if (this.behind.size === 0) this.throttle(false);
    };
    stream.on('drain', resume).on('error', resume);
  }
}
