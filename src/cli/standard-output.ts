/** Resolves when the text has been taken, or to false if nothing more can be written, as when `head` has had enough. */
export function writeOutput(text: string | Uint8Array): Promise<boolean> {
  return new Promise((resolve) => process.stdout.write(text, (error) => resolve(!error)));
}
