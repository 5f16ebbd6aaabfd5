import { checkpointer, spmd } from 'rankwise';

await spmd(async (comm) => {
  await checkpointer(await comm.split(comm.rank % 2)).restore();
});
