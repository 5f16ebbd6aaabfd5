// The transport between ranks that share one process, which only copies.
import { copyInto } from '../../typed-array.ts';
import type { Envelope } from '../envelope.ts';
import type { Payload } from '../payload.ts';
import type { Inbox, Link, Transport, TransportSetup } from './transport.ts';

export function deliverByCopy(inbox: Inbox, source: number, envelope: Envelope, payload: Payload): void {
  const arrival = inbox.open(source, envelope);
  if (!arrival) return;
  for (const [i, part] of payload.parts.entries()) copyInto(arrival.parts[i], part);
  inbox.close(arrival);
}

export function openInProcess({ rank, inProcess: job }: TransportSetup): Transport | undefined {
  if (!job) return undefined;
  return {
    connect(dest: number): Link {
      let latest: Promise<void> | undefined;
      return {
        transport: 'in-process',
        send(envelope, payload) {
          const ready = Promise.all([latest, job.onMessage?.(rank, dest, envelope)]);
          latest = ready.then(() => deliverByCopy(job.inboxOf(dest), rank, envelope, payload));
          return latest;
        },
      };
    },
  };
}
