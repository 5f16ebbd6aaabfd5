import test from 'ava';
import fc from 'fast-check';
import protobuf from 'protobufjs';
import { Endpoint } from '../../../../src/comm/endpoint.ts';
import { envelopeOf } from '../../../../src/comm/envelope.ts';
import { Kind } from '../../../../src/comm/payload.ts';
import { CHUNK_BYTES, FrameReader, FrameWriter } from '../../../../src/comm/transport/grpc/frames.ts';
import { ARRAY_TYPES, bytesOf } from '../../../../src/typed-array.ts';

const wire = protobuf.loadSync('proto/rank.proto');
const Frame = wire.lookupType('Frame');
const RUNS = Number(process.env.FUZZ_RUNS ?? 2000);

const part = fc
  .tuple(
    fc.constantFrom(...ARRAY_TYPES),
    fc.oneof({ weight: 9, arbitrary: fc.nat(9) }, fc.constant(CHUNK_BYTES / 2 + 1)),
  )
  .map(([type, length]) => {
    const array = new type(length);
    bytesOf(array).set(bytesOf(array).map((_, i) => (i * 7 + length) % 101));
    return array;
  });
const message = fc
  .record({
    label: fc.record({ context: fc.string(), tag: fc.maxSafeNat(), signature: fc.string({ unit: 'grapheme' }) }),
    parts: fc.array(part, { minLength: 1, maxLength: 4 }),
  })
  .map(({ label, parts }) => ({ envelope: envelopeOf(label, { kind: Kind.value, parts }), parts }));

function framesOf({ envelope, parts }) {
  const frames = [];
  for (const writer = new FrameWriter(envelope, parts); !writer.finished; ) frames.push(writer.next(Buffer.alloc));
  return frames;
}

function read(frames) {
  const endpoint = new Endpoint({ rank: 0, hosts: [0, 0], maxUnreceived: { bytes: 2 ** 24 }, fail() {} });
  const reader = new FrameReader(1, endpoint);
  for (const frame of frames) reader.read(frame);
  return [...endpoint.mailbox.unreceived].filter((arrival) => arrival.complete);
}

const joined = (arrays) => Buffer.concat(arrays.map((array) => bytesOf(array)));

test('frames are what proto/rank.proto says, in both directions', (t) => {
  const property = fc.property(message, (sent) => {
    const decoded = framesOf(sent).map((frame) => Frame.decode(frame));
    t.deepEqual(Frame.toObject(decoded[0], { longs: Number, defaults: true }).envelope, sent.envelope);
    t.true(joined(decoded.map((frame) => frame.data)).equals(joined(sent.parts)));

    for (const frames of [framesOf(sent), decoded.map((frame) => Buffer.from(Frame.encode(frame).finish()))]) {
      const [arrival] = read(frames);
      t.deepEqual(arrival.envelope, sent.envelope);
      t.true(joined(arrival.parts).equals(joined(sent.parts)));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test('the codes of kinds and element types are those of the .proto file', (t) => {
  const names = (name) => Object.keys(wire.lookupEnum(name).values).map((key) => key.toLowerCase().replace('_', ''));
  t.deepEqual(names('Kind'), Object.keys(Kind));
  t.deepEqual(
    names('ElementType'),
    ARRAY_TYPES.map(({ name }) => name.toLowerCase().replace(/big|array/g, '')),
  );
});

test('a damaged frame gives a message or an error that says what is wrong', (t) => {
  const [frame] = framesOf({
    envelope: { context: '0', tag: 300, signature: 'x', kind: 2, types: [7, 0], lengths: [3, 1] },
    parts: [new Uint8Array(3), new Float64Array(1)],
  });
  const damaged = fc
    .tuple(fc.array(fc.tuple(fc.nat(frame.length - 1), fc.nat(255)), { maxLength: 3 }), fc.option(fc.nat(frame.length)))
    .map(([changes, cut]) => {
      const copy = Buffer.from(frame);
      for (const [at, byte] of changes) copy[at] = byte;
      return copy.subarray(0, cut ?? undefined);
    });
  const outcomes = new Set();
  const property = fc.property(fc.array(damaged, { minLength: 1, maxLength: 2 }), (frames) => {
    try {
      if (read(frames).length > 0) outcomes.add('message');
    } catch (error) {
      if (!/envelope|message|out of range|invalid|illegal|end group|not valid/.test(error.message)) throw error;
      outcomes.add('error');
    }
  });
  fc.assert(property, { seed: 3, numRuns: RUNS });
  t.is(outcomes.size, 2);
});
