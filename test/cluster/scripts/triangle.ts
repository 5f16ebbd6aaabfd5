/** 0 + 1 + … + (count − 1). */
export const triangle = (count: number): number => (count * (count - 1)) / 2;
