// The part of the transport that needs grpc-js, which a rank loads only when it first communicates.
export { pullFrom } from './receiver.ts';
export { GrpcSender } from './sender.ts';
