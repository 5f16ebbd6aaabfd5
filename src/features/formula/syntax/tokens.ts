// Cuts a text into R's tokens.
import { mistake, type Source } from './expression.ts';

export interface Token {
  /** `quoted` is a name in backquotes. */
  kind: 'number' | 'text' | 'name' | 'quoted' | 'sign' | 'end';
  at: number;
  text: string;
}

export const PLAIN_NAME = /(?:\p{L}|\.(?!\d))[\p{L}\p{M}\p{N}._]*/uy;
const PATTERNS = [
  ['number', /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?L?/y],
  ['name', PLAIN_NAME],
  // R has no name that starts with an underscore, but tables do.
  ['name', /_[\p{L}\p{M}\p{N}._]*/uy],
  ['sign', /%[^%\s]{0,10}%|[<>=!]=|&&|\|\||\*\*|[-+*/^<>=!&|~:(),]/y],
] as const;
const SYNONYMS: Readonly<Record<string, string>> = { '&&': '&', '||': '|', '**': '^' };
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', t: '\t', r: '\r' };

/** The content of the quotes that open at `start`, and where they end. */
function readQuoted(source: Source, start: number): [content: string, end: number] {
  const { text } = source;
  let content = '';
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === text[start]) return [content, at + 1];
    if (text[at] !== '\\') content += text[at];
    else if (/['"`\\]/.test(text[++at] ?? '"')) content += text[at];
    else if (Object.hasOwn(ESCAPES, text[at])) content += ESCAPES[text[at]];
    else throw mistake(source, at - 1, 'this is no escape; write \\\\ for a backslash');
  }
  throw mistake(source, start, 'this quote is never closed');
}

function readToken(source: Source, at: number): [token: Token, end: number] {
  const first = source.text[at];
  if ('"\'`'.includes(first)) {
    const [text, end] = readQuoted(source, at);
    return [{ kind: first === '`' ? 'quoted' : 'text', at, text }, end];
  }
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = at;
    const text = pattern.exec(source.text)?.[0];
    if (text) return [{ kind, at, text: kind === 'sign' ? (SYNONYMS[text] ?? text) : text }, at + text.length];
  }
  throw mistake(source, at, "this character has no meaning here; put a column's name in `backquotes` if it has one");
}

export function tokensOf(source: Source): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; at < source.text.length; ) {
    if (/\s/.test(source.text[at])) at++;
    else [tokens[tokens.length], at] = readToken(source, at);
  }
  tokens.push({ kind: 'end', at: source.text.trimEnd().length, text: '' });
  return tokens;
}
