/** The result of one race. Ratios are the peer's time over ours. */
export interface Outcome {
  name: string;
  peer: string;
  seconds: number;
  peerSeconds: number;
  mustReach: number;
  aim: number;
  agreement: string;
}

export function ratioOf({ seconds, peerSeconds }: Outcome): number {
  return peerSeconds / seconds;
}

/** To three digits, in whichever of µs, ms and s suits. */
export function formatTiming(seconds: number): string {
  const [scale, unit] = seconds < 1e-3 ? [1e6, 'µs'] : seconds < 0.1 ? [1e3, 'ms'] : [1, 's'];
  return `${Number((seconds * scale).toPrecision(3))} ${unit}`;
}

export function formatRatio(ratio: number): string {
  return ratio >= 1 ? `${Number(ratio.toFixed(1))}× faster` : `${Number((1 / ratio).toFixed(1))}× slower`;
}

export function markdownRow(cells: readonly (string | number)[]): string {
  return `| ${cells.join(' | ')} |`;
}

/** A Markdown table, ready for docs/performance.md. */
export function markdownTable(headings: readonly string[], rows: readonly (readonly (string | number)[])[]): string {
  return [headings, headings.map(() => '---'), ...rows].map(markdownRow).join('\n');
}

export function outcomeTable(outcomes: readonly Outcome[]): string {
  const rows = outcomes.map((outcome) => {
    const { name, seconds, peerSeconds, mustReach, aim, agreement } = outcome;
    const ratio = ratioOf(outcome);
    const verdict = ratio >= aim ? 'aim met' : ratio >= mustReach ? 'floor met' : 'BELOW THE FLOOR';
    const times = [seconds, peerSeconds].map(formatTiming);
    return [name, ...times, ...[ratio, mustReach, aim].map(formatRatio), verdict, agreement];
  });
  return markdownTable(['Race', 'Rankwise', 'Peer', 'Ratio', 'Floor', 'Aim', 'Verdict', 'Answers'], rows);
}
