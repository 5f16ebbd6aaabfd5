import type { SingleBar } from 'cli-progress';
import type { Progress } from '../../algorithms/fit-controls.ts';
import { printable } from '../../wording.ts';
import { formatNumber, formatSeconds } from '../cell-text.ts';
import { colorsFor } from './colors.ts';

/** Work that ends sooner shows no bar. */
const BAR_DELAY_MS = 500;
const FIRST_LINE_MS = 10_000;
const LONGEST_SILENCE_MS = 300_000;
const SAVE_CURSOR = '\x1b7';
const WIDEST_BAR = 24;

interface PhaseStart {
  at: number;
  done: number;
}

/** What follows the bar: how far, the time left and the objective. */
function describe({ done, total, counts, objective, error }: Progress, start: PhaseStart, now: number): string[] {
  const parts: string[] = [];
  if (total && counts === 'work') parts.push(`${Math.min(100, Math.floor((100 * done) / total))}%`);
  else if (total) parts.push(`${formatNumber(Math.floor(done))}/${formatNumber(total)}`);
  else if (done > 0) parts.push(formatNumber(done));
  if (total && done > start.done && done < total) {
    const left = (((now - start.at) / 1000) * (total - done)) / (done - start.done);
    // A count of iterations is a limit, and the fit may converge well before it.
    parts.push(`${counts === 'work' ? 'about' : 'at most'} ${formatSeconds(Math.max(1, left))} left`);
  }
  if (error === undefined && objective !== undefined) parts.push(`objective ${formatNumber(objective, 'precise')}`);
  if (error !== undefined && Number.isFinite(error)) parts.push(`error ${error.toExponential(1)}`);
  return parts;
}

/**
 * Where the line is too long, whole parts are left out, so that no number is cut short: first the count, which the
 * bar shows too. It has no colour, since the library would count the codes as text and cut the line.
 */
function barLine({ phase, done, total }: Progress, parts: string[], columns: number): string {
  const width = Math.min(WIDEST_BAR, Math.floor(columns / 6));
  const filled = total ? Math.round(width * Math.min(1, Math.max(0, done / total))) : 0;
  const head = `${printable(phase)} ${total ? `${'█'.repeat(filled)}${'░'.repeat(width - filled)} ` : ''}`;
  const fits = (shown: string[]): boolean => head.length + shown.join(', ').length < columns;
  const shown = parts.slice(total && !fits(parts) ? 1 : 0);
  while (shown.length > 0 && !fits(shown)) shown.pop();
  return `${head}${shown.join(', ')}`.slice(0, columns - 1);
}

/** All that a job says on standard error: a bar on a terminal, or plain lines, ever rarer, in a log. */
export class ProgressDisplay {
  /** Every warning so far. */
  readonly warnings: string[] = [];
  private latest?: Progress;
  private parts: string[] = [];
  private start: PhaseStart = { at: 0, done: 0 };
  private bar?: SingleBar;
  private timer?: NodeJS.Timeout;
  private stopped = false;

  constructor(
    private readonly stream: NodeJS.WriteStream = process.stderr,
    private readonly firstLineMs: number = FIRST_LINE_MS,
  ) {}

  update(progress: Progress): void {
    if (this.stopped) return;
    const now = performance.now();
    if (progress.phase !== this.latest?.phase || progress.done < this.latest.done) {
      this.start = { at: now, done: progress.done };
    }
    this.latest = progress;
    this.parts = describe(progress, this.start, now);
    if (this.timer) return;
    if (this.stream.isTTY && process.env.TERM !== 'dumb') this.timer = setTimeout(() => this.showBar(), BAR_DELAY_MS);
    else this.logAfter(this.firstLineMs);
  }

  /** Prints a line that stays. The bar is drawn again below it at the next tick. */
  note(message: string, prefix = ''): void {
    this.stream.write(`${this.bar ? '\r\x1b[K' : ''}${prefix}${printable(message)}\n`);
  }

  warn(message: string): void {
    this.warnings.push(message);
    this.note(message, `${colorsFor(this.stream).yellow('warning:')} `);
  }

  /** Takes the bar away for good. */
  stop(): void {
    this.stopped = true;
    clearTimeout(this.timer);
    // The library clears the line that the bar began on, which may hold a note by now, so it is told of this one.
    if (this.bar) this.stream.write(SAVE_CURSOR);
    this.bar?.stop();
    this.bar = undefined;
  }

  private logAfter(delay: number): void {
    this.timer = setTimeout(() => {
      this.note([this.latest?.phase, this.parts.join(', ')].filter(Boolean).join(': '));
      this.logAfter(Math.min(1.5 * delay, LONGEST_SILENCE_MS));
    }, delay);
  }

  private async showBar(): Promise<void> {
    const { SingleBar } = (await import('cli-progress')).default;
    if (this.stopped) return;
    // With `linewrap` the terminal's modes are left alone, so a killed job cannot leave them changed.
    const options = { stream: this.stream, clearOnComplete: true, linewrap: true, forceRedraw: true };
    const format = (): string => barLine(this.latest as Progress, this.parts, this.stream.columns || 80);
    this.bar = new SingleBar({ ...options, format });
    // What others print then starts at the left, in place of the bar.
    this.bar.on('redraw-post', () => this.stream.write('\r'));
    this.bar.start(1, 0);
  }
}
