// What a method may say about a fit, as plain data. The terminal, the CSV files and report.html are drawn from
// these, so no method formats a number, escapes a name or loads a plotting library.

/** Numbers are rounded for display and written in full to CSV. `null` and NaN are an empty cell. */
export type Cell = string | number | null;

/** How a number is shown. By default: a whole number in full, any other to five significant digits. */
export type NumberStyle = 'precise' | 'rough' | 'percent' | 'probability';

/** Named values, one to a line. Entries whose value is undefined are left out. */
export interface Facts {
  kind: 'facts';
  title?: string;
  entries: [name: string, value: Cell | undefined, style?: NumberStyle][];
}

export interface Grid {
  kind: 'table';
  title?: string;
  caption?: string;
  columns: (string | { name: string; style: NumberStyle })[];
  /** Give them all, the most telling first: a long table is cut, with a line that says so. */
  rows: Cell[][];
}

export interface Axis {
  label: string;
  /** Values that are not positive are left off a logarithmic axis. */
  log?: boolean;
  domain?: [number, number];
  percent?: boolean;
}

/** Marks with a `label` get a colour and a place in the legend. Points that are not finite are left out. */
export interface Series {
  /** `line` gets dots too when it has few points. */
  mark: 'line' | 'points';
  x: ArrayLike<number>;
  y: ArrayLike<number>;
  /** The ends of an error bar at each point. */
  low?: ArrayLike<number>;
  high?: ArrayLike<number>;
  label?: string;
}

/** A dashed line to compare with: upright at `x`, level at `y`, or y = x. */
export type Guide = ({ x: number } | { y: number } | { diagonal: true }) & { label?: string };

interface Titled {
  title: string;
  /** A sentence or two on how to read the figure. */
  caption?: string;
}

/** Curves and scatter plots: ROC, calibration, convergence, paths, residuals, scree, scores. Sample to ≤ 3,000 points. */
export interface Chart extends Titled {
  kind: 'chart';
  x: Axis;
  y: Axis;
  series: Series[];
  guides?: Guide[];
}

/** One named estimate to a line, with its interval if it has one, against a line at zero. Up to 60 are drawn. */
export interface Intervals extends Titled {
  kind: 'intervals';
  axis: string;
  rows: { label: string; estimate: number; low?: number; high?: number }[];
}

/** Small panels of named horizontal bars, such as each component's top loadings. Values may be negative. */
export interface BarPanels extends Titled {
  kind: 'bars';
  axis: string;
  panels: { title: string; labels: string[]; values: ArrayLike<number> }[];
}

/**
 * Factor plots: a row of panels for each component and a column for each mode. A mode whose labels are all numbers
 * (weeks, wavelengths) is drawn along them, any other as spikes with the highest named. Long modes are thinned.
 */
export interface Profiles extends Titled {
  kind: 'profiles';
  components: string[];
  /** `values[component][i]` belongs to `labels[i]`. */
  modes: { name: string; labels: string[]; values: ArrayLike<number>[] }[];
}

export type TextBlock = Facts | Grid;
export type Figure = Chart | Intervals | BarPanels | Profiles;
export type Block = TextBlock | Figure;

/** A CSV file of `--out`. Its rows may come from a generator, as they are read only once. */
export interface CsvTable {
  /** Such as `terms.csv`. */
  file: string;
  columns: string[];
  rows: Iterable<Cell[]>;
}
