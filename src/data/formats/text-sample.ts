// For the formats that are told by the shape of their first lines.

export const NUMBER = String.raw`[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?`;
const LONE_NUMBER = new RegExp(`^${NUMBER}$`);

/** The first 20 lines that hold more than a comment or one number. */
export function sampleLines(text: string): string[] {
  const lines = text.split(/[\r\n]+/, 200).map((line) => line.slice(0, 1000).replace(/#.*/, '').trim());
  return lines.filter((line) => line !== '' && !LONE_NUMBER.test(line)).slice(0, 20);
}
