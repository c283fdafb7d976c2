// A desk for tests. Nothing here needs the test runner, so a child process can use it too.
import { pino } from 'pino';
import { readConfig } from '../src/config.ts';
import { openDesk } from '../src/desk.ts';
import { WalletKeys } from '../src/wallet/keys.ts';

export const MNEMONIC = `${'abandon '.repeat(11)}about`;
export const ROOT_PATH = 'm/84h/1h';

/** `clock.skip` moves its time, and `logged` holds its log's lines. */
export async function testDesk(env, { mnemonic = MNEMONIC, clock = testClock() } = {}) {
  const config = readConfig(env);
  const logged = [];
  const log = pino({ level: 'debug' }, { write: (line) => logged.push(line) });
  const keys = new WalletKeys({ mnemonic, rootPath: ROOT_PATH }, config.network);
  return { ...(await openDesk(config, keys, log, clock.now)), clock, logged };
}

/** It stands still, so that no test depends on how fast it runs. */
export function testClock(time = Date.UTC(2030, 0, 1)) {
  return {
    now: () => time,
    skip(seconds) {
      time += seconds * 1000;
    },
  };
}
