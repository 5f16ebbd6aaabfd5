import { writeFileSync } from 'node:fs';

/** Names this process in `ps`. */
export function setAgentTitle(): void {
  process.title = 'rankwise agent';
  try {
    // Slurm's proctrack/linuxproc misreads a name that has a space, and then signals neither it nor its children.
    writeFileSync('/proc/self/comm', 'rankwise');
  } catch {
    // Only Linux has the file.
  }
}
