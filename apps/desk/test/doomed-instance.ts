// An instance that works until the moment that its argument names, and is then killed outright: after that many
// database statements, or as its first transaction is about to be sent or has just been.
import { setTimeout as sleep } from 'node:timers/promises';
import { Watcher } from '../src/watcher/watcher.ts';
import { testDesk } from './desk.ts';

const [moment] = process.argv.slice(2);
const dieIf = (isDue) => isDue && process.kill(process.pid, 'SIGKILL');

const desk = await testDesk(process.env, { clock: Date });
let statements = 0;
const store = desk.store.withPlugin({
  transformQuery: ({ node }) => node,
  async transformResult({ result }) {
    dieIf(String(++statements) === moment);
    return result;
  },
});
const broadcast = desk.source.broadcast.bind(desk.source);
desk.source.broadcast = async (hex) => {
  dieIf(moment === 'before sending');
  await broadcast(hex);
  dieIf(moment === 'after sending');
};

// It must not outlive the test.
process.on('disconnect', () => process.exit());
const watcher = new Watcher({ ...desk, store });
for (;;) {
  await watcher.round();
  await sleep(100);
}
