// The public API. Whatever is named here is released, and keeps working.
/// <reference types="node" preserve="true" />

export * from './exports/admm.ts';
export * from './exports/cp.ts';
export * from './exports/data.ts';
export * from './exports/features.ts';
export * from './exports/glm.ts';
export * from './exports/lead.ts';
export * from './exports/pca.ts';
export * from './exports/ridge.ts';
export * from './exports/runtime.ts';
