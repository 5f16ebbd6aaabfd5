/**
 * The Cholesky factor of a positive definite matrix restricted to a changing subset of its rows and columns.
 * Adding or removing one costs O(k²). It is plain arithmetic, so every host gets the same bits.
 */
export class SubsetCholesky {
  /** The subset, in the order of the factor's rows. */
  readonly members: number[] = [];
  private readonly rows: Float64Array[] = [];

  /** `matrix` is row-major, `size` × `size`. */
  constructor(
    private readonly matrix: Float64Array,
    private readonly size: number,
  ) {}

  add(member: number): void {
    const { members, matrix, size } = this;
    const row = new Float64Array(members.length + 1);
    for (let i = 0; i < members.length; i++) row[i] = matrix[member * size + members[i]];
    const explained = this.solveLower(row);
    const own = matrix[member * size + member];
    row[members.length] = Math.sqrt(Math.max(own - explained, Number.EPSILON * own));
    members.push(member);
    this.rows.push(row);
  }

  /** Removes `members[position]`. Rotations of neighbouring columns make the factor triangular again. */
  remove(position: number): void {
    const { rows } = this;
    this.members.splice(position, 1);
    rows.splice(position, 1);
    for (let j = position; j < rows.length; j++) {
      const length = Math.hypot(rows[j][j], rows[j][j + 1]);
      const [cos, sin] = [rows[j][j] / length, rows[j][j + 1] / length];
      for (let i = j; i < rows.length; i++) {
        const row = rows[i];
        const left = row[j];
        row[j] = cos * left + sin * row[j + 1];
        row[j + 1] = cos * row[j + 1] - sin * left;
      }
    }
  }

  /** b ← L⁻¹·b, where b is in the order of `members`. Returns its squared length, bᵀ·A⁻¹·b for the old b. */
  solveLower(b: Float64Array): number {
    let squares = 0;
    for (let i = 0; i < this.rows.length; i++) {
      const row = this.rows[i];
      let rest = b[i];
      for (let j = 0; j < i; j++) rest -= row[j] * b[j];
      b[i] = rest / row[i];
      squares += b[i] * b[i];
    }
    return squares;
  }

  /** b ← A⁻¹·b. */
  solve(b: Float64Array): void {
    this.solveLower(b);
    for (let i = this.rows.length - 1; i >= 0; i--) {
      const row = this.rows[i];
      const solved = b[i] / row[i];
      b[i] = solved;
      for (let j = 0; j < i; j++) b[j] -= row[j] * solved;
    }
  }
}
