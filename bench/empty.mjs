import { spmd } from 'rankwise';

await spmd(() => {});
