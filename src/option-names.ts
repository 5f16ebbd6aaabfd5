// How messages name an option: as a script writes it or, in the processes of a command, as its flag.

type OptionValue = string | number | boolean;

/** The options whose flag is not just their name in kebab case. */
const IRREGULAR_FLAGS: Readonly<Record<string, string>> = {
  allowRepeats: 'allow-repeated-keys',
};

let asFlags = false;

/** From here on, this process's messages are for the user of a command. */
export function nameOptionsAsFlags(): void {
  asFlags = true;
}

function flagText(name: string, value?: OptionValue): string {
  const flag = IRREGULAR_FLAGS[name] ?? name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
  if (value === false) return `--no-${flag}`;
  if (value === undefined || value === true) return `--${flag}`;
  const text = String(value);
  return `--${flag} ${/^[\w.,:/=+-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`}`;
}

/**
 * `option('maxIterations', 5)` is `` `maxIterations: 5` `` for a script and `--max-iterations 5` for a command.
 * Call it where the message is made, never while a module loads.
 */
export function option(name: string, value?: OptionValue): string {
  if (asFlags) return flagText(name, value);
  if (value === undefined) return `\`${name}\``;
  return `\`${name}: ${typeof value === 'string' ? `'${value}'` : value}\``;
}

/** Where to find what a summary leaves out. */
export function wholeResult(): string {
  return asFlags ? '--json or --out' : "the fit's `result`";
}
