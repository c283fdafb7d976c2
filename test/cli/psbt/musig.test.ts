import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test, vi } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { toHex } from '../../../src/bytes/text.ts';
import { defaultStateFolder, fileNonceStore } from '../../../src/cli/psbt/nonce-files.ts';
import { formatPsbt } from '../../../src/psbt/codec.ts';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';
import { testAccount } from '../../support/descriptors.ts';
import { accounts, musigDescriptor, musigPsbt } from '../../support/musig.ts';
import { testBytes } from '../../support/seeded.ts';

const FIXTURE = fileURLToPath(new URL('../../fixtures/musig-state-v1', import.meta.url));
const unsigned = formatPsbt(musigPsbt(musigDescriptor('tr(musig(A,B)/<0;1>/*)')));
const newState = () => join(dirname(tempFile('')), 'state');
const seedFile = (state) =>
  join(
    state,
    'musig-nonces',
    readdirSync(join(state, 'musig-nonces')).find((name) => name.endsWith('.json')),
  );
const codes = ({ musig }) => musig.map(({ code }) => code);

async function sign(psbt, signer, state, ...more) {
  const { json } = await tapwrightJson(['psbt', 'sign', psbt, '--keys', '-', '--state', state, ...more], {
    stdin: accounts[signer].xprv,
  });
  return json;
}

/** The PSBT that waits for the first signer's second round. */
async function awaitingFirst(state) {
  const unused = newState();
  const { psbt } = await sign((await sign(unsigned, 0, state)).psbt, 1, unused);
  expect(existsSync(unused)).toBe(false);
  return psbt;
}

test('two signers spend in three runs, and a second use of the nonce is refused', async () => {
  const state = newState();
  const psbt = await awaitingFirst(state);
  if (process.platform !== 'win32') expect(statSync(seedFile(state)).mode & 0o777).toBe(0o600);
  const signed = await sign(psbt, 0, state);
  expect([signed.signedInputs, codes(signed)]).toEqual([[0], []]);
  const final = await tapwright(['psbt', 'finalize', signed.psbt]);
  expect((await tapwrightJson(['psbt', 'extract', final.stdout.trim()])).status).toBe(0);

  // To the store, a run whose output was lost looks just like this.
  const again = await sign(psbt, 0, state);
  expect([again.psbt, codes(again)]).toEqual([psbt, ['nonce-unavailable']]);
  expect(readdirSync(join(state, 'musig-nonces'))).toEqual([expect.stringMatching(/\.used$/)]);
  expect(codes(await sign(psbt, 0, state, '--restart-musig'))).toEqual(['nonce-added']);
});

test('a seed that outlives its use, after a crash or from a backup, does not sign', async () => {
  const state = newState();
  const psbt = await awaitingFirst(state);
  const path = seedFile(state);
  const backup = readFileSync(path);
  await sign(psbt, 0, state);
  writeFileSync(path, backup);
  expect(codes(await sign(psbt, 0, state))).toEqual(['nonce-unavailable']);
});

test('of several processes that race for the seeds, one gets each', async () => {
  const state = newState();
  const ids = Array.from({ length: 60 }, (_, at) => toHex(testBytes(`seed ${at}`)));
  for (const id of ids) fileNonceStore(state).save(id, testBytes(id));
  const program = `import { fileNonceStore } from '${new URL('../../../src/cli/psbt/nonce-files.ts', import.meta.url)}';
    const store = fileNonceStore(${JSON.stringify(state)});
    process.once('message', (ids) => process.send(ids.filter((id) => store.take(id)), () => process.exit()));
    process.send('ready');`;
  const args = ['--import=tsx', '--conditions=tapwright-source', '--input-type=module', '--eval', program];
  const racers = [0, 1, 2].map(() => spawn(process.execPath, args, { stdio: ['ignore', 'ignore', 'inherit', 'ipc'] }));
  await Promise.all(racers.map((racer) => once(racer, 'message')));
  const taken = await Promise.all(racers.map((racer) => racer.send(ids) && once(racer, 'message')));
  expect(taken.flatMap(([won]) => won).sort()).toEqual(ids.toSorted());
});

test('state of version 1 still signs, to the same bytes', async () => {
  const state = newState();
  cpSync(FIXTURE, state, { recursive: true });
  // It was made with a test key under a mainnet path. The refusal of that uses no nonce up.
  const stdin = testAccount('musig A', { network: regtest }).xprv;
  const args = ['psbt', 'sign', join(FIXTURE, 'waiting.psbt'), '--keys', '-', '--state', state];
  expect((await tapwrightJson([...args, '--network', 'regtest'], { stdin })).json.error.code).toBe('mainnet-path');
  const { psbt } = (await tapwrightJson([...args, '--allow-other-network'], { stdin })).json;
  expect(psbt).toBe(readFileSync(join(FIXTURE, 'signed.psbt'), 'utf8').trim());
});

test('new state has the format of version 1', async () => {
  const state = newState();
  await sign(unsigned, 0, state);
  const blanked = (folder) => ({
    ...JSON.parse(readFileSync(seedFile(folder), 'utf8').replace(/[0-9a-f]{64}/, 'seed')),
  });
  expect(blanked(state)).toEqual(blanked(FIXTURE));
});

test.each([
  ['unsupported-version', (text) => text.replace('"version":1', '"version":2')],
  ['damaged-state', (text) => text.slice(0, 60)],
  ['damaged-state', () => ''],
])('state that cannot be read is %s, and is left as it is', async (code, change) => {
  const state = newState();
  const psbt = await awaitingFirst(state);
  const original = readFileSync(seedFile(state), 'utf8');
  writeFileSync(seedFile(state), change(original));
  expect(codes(await sign(psbt, 0, state))).toEqual([code]);
  writeFileSync(seedFile(state), original);
  expect((await sign(psbt, 0, state)).signedInputs).toEqual([0]);
});

test('no nonce is given out when its seed cannot be kept', async () => {
  expect(await sign(unsigned, 0, tempFile('a file'))).toEqual({
    error: expect.objectContaining({ code: 'unusable-state' }),
  });
});

test('compile --musig gives what rehearse spends on the key path', async () => {
  const policy = 'or(9@and(pk(Alice),pk(Bob)),and(pk(Carol),older(144)))';
  const { descriptor } = (await tapwrightJson(['compile', policy, '--musig'])).json;
  for (const args of [[descriptor], [policy, '--musig']]) {
    const { json } = await tapwrightJson(['rehearse', ...args]);
    expect(json.paths[0]).toMatchObject({
      leaf: 'key',
      keys: ['Alice', 'Bob'],
      verdict: 'valid',
      shortHanded: 'refused',
    });
  }
});

test.each([
  ['/state', join('/state', 'tapwright')],
  ['state', join(homedir(), '.local', 'state', 'tapwright')],
  ['', join(homedir(), '.local', 'state', 'tapwright')],
])('XDG_STATE_HOME=%s counts only as an absolute path', (value, folder) => {
  vi.stubEnv('XDG_STATE_HOME', value).stubEnv('LOCALAPPDATA', '');
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(defaultStateFolder()).toBe(folder);
});
