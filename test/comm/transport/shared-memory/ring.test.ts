// Writers and the reader of one ring, in this process, taking turns in random orders.
import test from 'ava';
import fc from 'fast-check';
import { Endpoint } from '../../../../src/comm/endpoint.ts';
import { envelopeOf } from '../../../../src/comm/envelope.ts';
import { Kind } from '../../../../src/comm/payload.ts';
import { Ring, ringBytes } from '../../../../src/comm/transport/shared-memory/ring.ts';
import { RingReader } from '../../../../src/comm/transport/shared-memory/ring-reader.ts';
import { RingWriter } from '../../../../src/comm/transport/shared-memory/ring-writer.ts';
import { Progress } from '../../../../src/comm/transport/transport.ts';
import { ARRAY_TYPES, bytesOf } from '../../../../src/typed-array.ts';

/** So many that the ring has its smallest size, 256 KiB. */
const RANKS = Array.from({ length: 64 }, (_, rank) => rank);
const WRITERS = [1, 2, 63];

function setUp(start = 0) {
  const memory = new ArrayBuffer(ringBytes(RANKS.length));
  const ring = new Ring(memory, RANKS.length);
  // As if `start` bytes had passed.
  Object.assign(ring, { head: start, at: start & (ring.capacity - 1) });
  ring.counters[0] = ring.counters[16] = start;
  const endpoint = new Endpoint({ rank: 0, hosts: RANKS, maxUnreceived: { bytes: 2 ** 30 } });
  const wakeUps = [];
  const writers = WRITERS.map(
    (writer) => new RingWriter(new Ring(memory, RANKS.length), { writer, wakeReader: () => void wakeUps.push(writer) }),
  );
  return { ring, endpoint, wakeUps, writers, reader: new RingReader(ring, RANKS, endpoint) };
}

function send(writer, parts, label = { context: 'c', tag: 0, signature: '' }) {
  const payload = { kind: Kind.array, parts };
  const envelope = envelopeOf(label, payload);
  return { envelope, sending: writer.sendCopy(envelope, payload) };
}

const anyPart = fc
  .tuple(fc.constantFrom(...ARRAY_TYPES), fc.oneof(fc.nat(2), fc.nat(70), fc.nat(70_000)), fc.nat(255))
  .map(([type, length, first]) => {
    const array = new type(length + 1).subarray(1);
    // Among these are signalling NaNs, whose bits must survive.
    bytesOf(array).set(bytesOf(array).map((_, i) => (i % 8 > 5 ? [0xf0, 0x7f][i % 2] : first + 7 * i)));
    return array;
  });
const anyMessage = fc.record({
  writer: fc.nat(WRITERS.length - 1),
  label: fc.record({
    context: fc.constantFrom('0', '0.3!'),
    tag: fc.maxSafeNat(),
    signature: fc.constantFrom('', '', 'é'.repeat(40_000)),
  }),
  parts: fc.array(anyPart, { minLength: 1, maxLength: 3 }),
  repeats: fc.integer({ min: 1, max: 3 }),
  reads: fc.nat(2),
});
const anyStart = fc.constantFrom(0, 2 ** 18 - 64, 2 ** 31 - 128, -64);

test('each writer’s messages arrive whole and in order, though their sources are overwritten at once', (t) => {
  const property = fc.property(fc.array(anyMessage, { minLength: 1 }), anyStart, (messages, start) => {
    const { endpoint, writers, reader } = setUp(start);
    const step = () => Math.max(reader.read(), ...writers.map((writer) => writer.flush()));
    const sent = WRITERS.map(() => []);
    for (const { writer, label, parts, repeats, reads } of messages) {
      for (let repeat = 0; repeat < repeats; repeat++) {
        const copies = parts.map((part) => part.slice());
        const { envelope } = send(writers[writer], copies, { ...label, tag: label.tag - repeat });
        sent[writer].push([envelope, parts.map((part) => Buffer.from(bytesOf(part)).toString('latin1'))]);
        for (const copy of copies) bytesOf(copy).fill(1);
      }
      for (let read = 0; read < reads; read++) step();
    }
    while (step() !== Progress.none);
    const arrived = WRITERS.map((writer) =>
      [...endpoint.mailbox.unreceived]
        .filter(({ source, complete }) => source === writer && complete)
        .map(({ envelope, parts }) => [envelope, parts.map((part) => Buffer.from(bytesOf(part)).toString('latin1'))]),
    );
    t.deepEqual(arrived, sent);
  });
  fc.assert(property, { seed: 1, numRuns: 80 });
});

test('a long message is folded into the receiver’s array piece by piece', (t) => {
  const { endpoint, writers, reader } = setUp(2 ** 18 - 64);
  const totals = Float64Array.from({ length: 100_000 }, (_, i) => i);
  let pieces = 0;
  endpoint.mailbox.post({ context: 'c', source: 1, tag: 0 }, totals, (own, received) => {
    pieces++;
    for (const [i, value] of received.entries()) own[i] += value;
  });
  send(writers[0], [totals.map((value) => 2 * value)]);
  while (Math.max(reader.read(), writers[0].flush()) !== Progress.none);
  t.true(pieces > 10 && totals.every((value, i) => value === 3 * i));
});

test('a sleeping reader is woken once, and one that polls never', (t) => {
  const { ring, writers, wakeUps } = setUp();
  const sendFromAll = () => writers.map((writer) => send(writer, [new Uint8Array(1)]));
  sendFromAll();
  t.deepEqual(wakeUps, []);
  ring.markReaderSleeping(true);
  sendFromAll();
  ring.markReaderSleeping(true);
  sendFromAll();
  t.deepEqual(wakeUps, [1, 1]);
});

test('while one writer’s wake-up has not left, its send waits and the next writer sends its own', (t) => {
  const { ring, writers, wakeUps } = setUp();
  writers[0].setup.wakeReader = () => new Promise(() => {});
  ring.markReaderSleeping(true);
  t.true(send(writers[0], [new Uint8Array(1)]).sending instanceof Promise);
  t.is(send(writers[1], [new Uint8Array(1)]).sending, undefined);
  t.deepEqual(wakeUps, [2]);
});

test('a writer that sleeps on a full ring is named to the reader, once', (t) => {
  const { ring, writers, reader } = setUp();
  send(writers[2], [new Uint8Array(1e6)]);
  t.true(writers[2].sleep());
  reader.read();
  const woken = [];
  for (let look = 0; look < 2; look++) ring.takeSleepingWriters((writer) => woken.push(writer));
  t.deepEqual(woken, [63]);
  t.false(writers[2].sleep());
});

test('a host’s rings take at most 16 MiB, or 256 KiB a rank, and a little for their flags', (t) => {
  for (let ranks = 2; ranks <= 1024; ranks++)
    t.true(ranks * ringBytes(ranks) <= 1.03 * Math.max(2 ** 24, ranks * 2 ** 18));
});
