// Turns proto/ into the table that src/comm/protobuf.ts works from.
import protobuf from 'protobufjs';
import type { WireField, WireTypes } from '../src/comm/protobuf.ts';

const SCALARS = ['uint32', 'sint32', 'bool', 'double', 'string', 'bytes'];

function describe(field: protobuf.Field, types: WireTypes): WireField {
  const { name, id: number, type, partOf } = field;
  if (field.resolvedType instanceof protobuf.Type) addType(field.resolvedType, types);
  else if (!SCALARS.includes(type)) throw new Error(`${field.fullName}: src/comm/protobuf.ts has no type ${type}`);
  if (!(field instanceof protobuf.MapField))
    return { name, number, type, shape: field.repeated ? 'list' : 'single', oneof: partOf?.name };

  // On the wire, a map is a list of messages that hold a key and a value.
  const entry = `${field.keyType} to ${type}`;
  types[entry] = [
    { name: 'key', number: 1, type: field.keyType, shape: 'single' },
    { name: 'value', number: 2, type, shape: 'single' },
  ];
  return { name, number, type: entry, shape: 'map' };
}

function addType(type: protobuf.Type, types: WireTypes): void {
  types[type.name] ??= type.fieldsArray.map((field) => describe(field, types));
}

/** Frames are left out: src/comm/transport/grpc/frames.ts writes those by hand. */
export function wireTypes(): WireTypes {
  const root = protobuf.loadSync(['proto/control.proto', 'proto/rank.proto']);
  root.resolveAll();
  const types: WireTypes = {};
  for (const name of ['Control', 'Greeting']) addType(root.lookupType(name), types);
  return types;
}
