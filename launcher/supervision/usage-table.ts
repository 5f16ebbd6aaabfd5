import { formatBytes } from '../../src/byte-size.ts';
import type { Usage } from '../../src/runtime/control-messages.ts';

const HEADINGS = ['rank', 'host', 'computing', 'waiting', 'messages', 'bytes sent', 'peak memory', 'transport'];

/** What `--stats` prints. `usage` holds, for each rank, what it used in each call of `spmd`. */
export function usageTable(usage: readonly Usage[][], hostOf: (rank: number) => string): string {
  const rows = usage.map((rounds, rank) => {
    const total = (pick: (round: Usage) => number): number => rounds.reduce((sum, round) => sum + pick(round), 0);
    return [
      `${rank}`,
      hostOf(rank),
      `${total((round) => round.computing).toFixed(3)} s`,
      `${total((round) => round.waiting).toFixed(3)} s`,
      `${total((round) => round.messagesSent)}`,
      formatBytes(total((round) => round.bytesSent)),
      formatBytes(rounds.at(-1)?.peakMemory ?? 0),
      [...new Set(rounds.flatMap((round) => round.transports ?? []))].join(', ') || '-',
    ];
  });
  const table = [HEADINGS, ...rows];
  const widths = HEADINGS.map((_, column) => table.reduce((width, row) => Math.max(width, row[column].length), 0));
  return table.map((row) => row.map((cell, column) => cell.padStart(widths[column])).join('  ')).join('\n');
}
