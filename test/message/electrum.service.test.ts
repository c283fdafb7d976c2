import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { formatWif } from '../../src/keys/index.ts';
import { signMessage, verifyMessage } from '../../src/message/index.ts';
import { testKey } from '../support/seeded.ts';
import { walletOf } from './support.ts';

const program = (process.env.PATH ?? '')
  .split(delimiter)
  .map((folder) => join(folder, 'electrum'))
  .find((path) => existsSync(path));
const run = program || process.env.TAPWRIGHT_REQUIRE_SERVICES ? test : test.skip;
const TYPES = { p2pkh: 'pkh(K)', 'p2wpkh-p2sh': 'sh(wpkh(K))', p2wpkh: 'wpkh(K)' };

/** Electrum's own commands, offline and in one process, since each start of Python takes a second. */
const DRIVER = `
import asyncio, json, sys
from electrum import util
from electrum.commands import Commands
from electrum.simple_config import SimpleConfig
from electrum.wallet import restore_wallet_from_text

async def main(job):
    util._asyncio_event_loop = asyncio.get_running_loop()
    config = SimpleConfig({'electrum_path': job['folder'], 'offline': True})
    wallet = restore_wallet_from_text(job['keys'], path=None, config=config)['wallet']
    commands = Commands(config=config)
    json.dump([{
        'signature': await commands.signmessage(address, job['message'], wallet=wallet),
        'verdicts': [await commands.verifymessage(address, ours, text) for text in (job['message'], 'Another')],
    } for address, ours in job['signed']], sys.stdout)

asyncio.run(main(json.load(sys.stdin.buffer)))
`;

run('legacy signatures verify both ways with Electrum (needs electrum)', () => {
  expect(program, 'Install Electrum.').toBeTruthy();
  const folder = mkdtempSync(join(tmpdir(), 'tapwright-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const key = testKey('signer 0');
  const message = 'Gr\u00fc\u00dfe,\nin two lines';
  const keys = Object.keys(TYPES).map((type) => `${type}:${formatWif(key, bitcoin)}`);
  const addresses = Object.values(TYPES).map((shape) => walletOf(shape).address);
  const signed = addresses.map((address) => [
    address,
    signMessage({ address, message }, key, bitcoin, { format: 'legacy' }),
  ]);

  // The program's first line names the Python that has its modules.
  const [python, ...args] = readFileSync(program, 'utf8').split('\n')[0].slice(2).trim().split(/\s+/);
  const input = JSON.stringify({ folder, keys: keys.join(' '), message, signed });
  const replies = JSON.parse(execFileSync(python, [...args, '-c', DRIVER], { input, encoding: 'utf8' }));

  expect(replies.map(({ verdicts }) => verdicts)).toEqual(Array(3).fill([true, false]));
  const verdicts = replies.map(
    ({ signature }, at) => verifyMessage({ address: addresses[at], message, signature }, bitcoin).verdict,
  );
  expect(verdicts).toEqual(Array(3).fill('valid'));
});
