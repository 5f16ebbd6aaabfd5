/** The function g in g(μ) = η, which ties a row's mean μ to its linear predictor η. */
export interface Link {
  name: string;
  /** g(μ) */
  link(mean: number): number;
  /** g⁻¹(η) */
  inverse(eta: number): number;
  /** dμ/dη, as a function of η. */
  derivative(eta: number): number;
}

/** What a built-in link may add. */
export interface LinkEntry extends Link {
  /** What the report calls η. */
  scale?: string;
  /** What it calls the exponential of a coefficient, by the kind of target, if that means something. */
  ratio?: { number: string } & Record<string, string>;
  /** Whether an exposure enters η as its logarithm. */
  takesLogExposure?: boolean;
  /** Its name among the exports of kernels/glm/families.ts. */
  kernel?: string;
}
