export type WithoutCurves<Scores> = Scores extends unknown ? Omit<Scores, 'curves'> : never;

/** Scores as `--json` gives them: a classifier's curves are only for the report. */
export function withoutCurves<Scores extends object>(scores: Scores): WithoutCurves<Scores> {
  const { curves: _, ...figures } = scores as Scores & { curves?: unknown };
  return figures as WithoutCurves<Scores>;
}
