// protobufjs's reflection, which reads proto/ itself, is the reference for what the channel carries.
import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import test from 'ava';
import fc from 'fast-check';
import protobuf from 'protobufjs';
import { controlWriter, readControl } from '../../src/runtime/control-channel.ts';

const Control = protobuf.loadSync('proto/control.proto').resolveAll().lookupType('Control');
const RUNS = { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 500) };

const SCALARS = {
  uint32: fc.nat(2 ** 32 - 1),
  sint32: fc.integer(),
  bool: fc.boolean(),
  // A field that equals its default is left out, and so is the sign of a zero.
  double: fc.double().map((value) => value + 0),
  string: fc.string({ unit: 'grapheme' }),
  bytes: fc.uint8Array({ maxLength: 300 }).map((bytes) => Buffer.from(bytes)),
};

function anyValue(field) {
  const item = SCALARS[field.type] ?? anyMessage(field.resolvedType);
  if (field.map) return fc.dictionary(fc.stringMatching(/^[A-Z]\w*$/), item, { noNullPrototype: true });
  return field.repeated ? fc.array(item, { maxLength: 4 }) : item;
}

function anyMessage(type) {
  const fields = Object.fromEntries(type.fieldsArray.map((field) => [field.name, anyValue(field)]));
  return fc.record(fields, { requiredKeys: [], noNullPrototype: true });
}

const anyControl = fc.oneof(
  ...Control.oneofs.body.fieldsArray.map((field) => anyValue(field).map((body) => ({ ...body, kind: field.name }))),
);

function bytesOf(message, rank) {
  const stream = new PassThrough();
  controlWriter(stream)(message, rank);
  return stream.read();
}

async function read(chunks) {
  const stream = new PassThrough();
  const received = [];
  readControl(stream, (...each) => received.push(each));
  for (const chunk of chunks) stream.write(chunk);
  await once(stream.end(), 'close');
  return received;
}

test('every message arrives with its defaults filled in, wherever the stream is cut', async (t) => {
  const property = fc.asyncProperty(anyControl, SCALARS.uint32, fc.nat(), async (message, rank, at) => {
    const { kind } = message;
    const reference = Control.toObject(Control.decode(Control.encode({ [kind]: message }).finish()), {
      defaults: true,
    });
    const bytes = bytesOf(message, rank);
    const cut = at % bytes.length;
    t.deepEqual(await read([bytes.subarray(0, cut), bytes.subarray(cut)]), [[{ ...reference[kind], kind }, rank]]);
  });
  await fc.assert(property, RUNS);
});

test('a message that has no body, or runs past its length, ends the stream with an error', async (t) => {
  await t.throwsAsync(read([Buffer.of(0, 0, 0, 2, 8, 1)]), { message: /no body/ });
  await t.throwsAsync(read([Buffer.of(0, 0, 0, 2, 18, 9)]), { message: /out of range/ });
});
