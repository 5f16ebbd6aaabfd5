import { DEBUGGER_FLAG_SCRIPT } from '../../src/system/warning-signals.ts';
import { shellWord } from '../shell.ts';
import { MARKER } from './runtime-files.ts';

export const MIN_NODE = { major: 20, minor: 11 };

/** Where installers put Node without telling a non-interactive shell. */
const USUAL_PLACES = [
  '"$HOME"/.nvm/versions/node/*/bin/node',
  '"$HOME"/.local/share/fnm/node-versions/*/installation/bin/node',
  '"$HOME"/.local/share/mise/installs/node/*/bin/node',
  '"$HOME"/.asdf/installs/nodejs/*/bin/node',
  '"$HOME"/.volta/bin/node',
  '"$HOME"/.local/bin/node',
  '"$HOME"/miniconda3/bin/node',
  '"$HOME"/miniforge3/bin/node',
  '/usr/local/bin/node',
  '/opt/homebrew/bin/node',
];

/**
 * A login shell reads the profile, where `module load` usually is. A module's Node often runs only with that
 * module's libraries, so both paths are taken. csh takes `-l` only as its sole flag, hence the pipe.
 */
const ADOPT_PROFILE = `profile=$(echo 'echo; env' | "\${SHELL:-sh}" -l 2>/dev/null)
for name in LD_LIBRARY_PATH PATH; do
  value=$(printf '%s\\n' "$profile" | sed -n "s/^$name=//p" | tail -n 1)
  [ -z "$value" ] || export "$name=$value"
done`;

/**
 * The POSIX script that finds a recent Node and runs `loader` with it. It reaches `sh` on standard input, so the
 * account's own shell, whichever it is, has nothing to mangle. The braces make `sh` read it whole before it acts.
 */
export function startScript(loader: string, node: string | undefined): string {
  const { major, minor } = MIN_NODE;
  const candidates =
    node === undefined
      ? [shellWord(process.execPath), 'node', 'nodejs', ...USUAL_PLACES]
      : [node.startsWith('~/') ? `"$HOME"/${shellWord(node.slice(2))}` : shellWord(node)];
  const search = `for node in ${candidates.join(' ')}; do try "$node"; done`;
  return `{
trap '' USR1 USR2
loader=${shellWord(loader)}
${DEBUGGER_FLAG_SCRIPT}
too_old=
try() {
  version=$("$1" --version 2>/dev/null </dev/null) || return
  case $version in v[0-9]*.[0-9]*.*) ;; *) return ;; esac
  major=\${version#v}; minor=\${major#*.}
  if [ $((\${major%%.*} * 1000 + \${minor%%.*})) -ge ${major * 1000 + minor} ]; then exec "$1" \${flag:+"$flag"} -e "$loader"; fi
  too_old="$version at $(command -v "$1")"
}
${search}
${ADOPT_PROFILE}
${search}
printf '\\n%s\\n' "${MARKER}no-node $too_old"
exit 127
}
`;
}
