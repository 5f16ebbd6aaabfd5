/** What one iterate's Newton steps have achieved. */
export class StepRecord {
  /** The last step's residual of the optimality conditions, over that before it. */
  contraction = 0;
  /** Whether the line search shortened it. */
  wasShortened = false;
  /** The decrease that its slope promised, as a share of the objective. */
  promised = Number.POSITIVE_INFINITY;
  /** The steps since the objective or the residual last reached a new low. */
  fruitless = 0;
  /** Since the function last changed. */
  steps = 0;
  /** Set once a Hessian matrix has proved too inexact. */
  needsProducts = false;
  private lowestValue = Number.POSITIVE_INFINITY;
  private lowestResidual = Number.POSITIVE_INFINITY;

  /** For when the function that is minimised has changed. */
  restart(): void {
    this.promised = this.lowestValue = this.lowestResidual = Number.POSITIVE_INFINITY;
    this.fruitless = this.steps = 0;
  }

  note(value: number, residual: number): void {
    const isLower = value + 1e-11 * Math.abs(value) < this.lowestValue || residual < 0.9 * this.lowestResidual;
    this.steps++;
    this.fruitless = isLower ? 0 : this.fruitless + 1;
    this.lowestValue = Math.min(this.lowestValue, value);
    this.lowestResidual = Math.min(this.lowestResidual, residual);
  }
}
