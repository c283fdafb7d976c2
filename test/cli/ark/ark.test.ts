import { expect, test } from 'vitest';
import { addressOf } from '../../../src/address/address.ts';
import { defaultVtxoScript, encodeVtxoScript, formatArkAddress } from '../../../src/ark/index.ts';
import { regtest } from '../../../src/bitcoin/networks.ts';
import { toHex } from '../../../src/bytes/text.ts';
import { derivePath, keyFingerprint } from '../../../src/keys/bip32.ts';
import { formatXprv } from '../../../src/keys/extended-key-text.ts';
import { formatWif } from '../../../src/keys/private-key.ts';
import { lockForBlocks, lockForSeconds } from '../../../src/script/locktime.ts';
import * as ark from '../../ark/support.ts';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';
import { testMaster } from '../../support/seeded.ts';

const [A, B, S] = [ark.A, ark.B, ark.S].map(toHex);
const htlc = encodeVtxoScript(ark.htlc).map(toHex);
const address = formatArkAddress(ark.htlc, S, regtest);
const usual = (delay, ...more) => [
  'ark',
  'address',
  '--owner',
  A,
  '--server',
  S,
  '--network',
  'regtest',
  '--exit-delay',
  delay,
  ...more,
];
const exit = [
  '--coin',
  `${'11'.repeat(32)}:1`,
  '--amount',
  '50000 sats',
  '--to',
  addressOf(ark.htlc.script, regtest),
  '--fee-rate',
  '3',
];

test.each([
  ['144', lockForBlocks(144), 0],
  ['1024', lockForSeconds(1024), 0],
  ['1000', lockForSeconds(512), 1],
  ['1000 blocks', lockForBlocks(1000), 0],
  ['1 day', lockForSeconds(86_528), 0],
])('ark address with the delay %s', async (text, exitDelay, warnings) => {
  const { json } = await tapwrightJson(usual(text, '--allow-block-locks'));
  expect(json.address).toBe(
    formatArkAddress(defaultVtxoScript({ owner: A, server: S, exitDelay }, regtest), S, regtest),
  );
  expect(json.warnings ?? []).toHaveLength(warnings);
});

test("no address is given for a script that the server's terms refuse", async () => {
  const { status, json } = await tapwrightJson(usual('144', '--min-exit-delay', '512'));
  expect([status, json.address, json.objections.map(({ code }) => code)]).toEqual([
    1,
    undefined,
    ['block-lock-not-allowed', 'exit-delay-too-short'],
  ]);
  expect((await tapwright(usual('144'))).stdout).toContain('--allow-block-locks');
});

test('ark vhtlc makes what decode explains, and ark rehearse takes its output', async () => {
  const terms = [
    '--hash',
    toHex(ark.HTLC_TERMS.preimageHash),
    '--refund-locktime',
    '60',
    '--claim-delay',
    '2',
    '--refund-delay',
    '3',
    '--sender-delay',
    '4',
    '--allow-block-locks',
  ];
  const made = await tapwrightJson([
    'ark',
    'vhtlc',
    '--sender',
    A,
    '--receiver',
    B,
    '--server',
    S,
    '--network',
    'regtest',
    ...terms,
  ]);
  expect(made.json).toMatchObject({ address, tapscripts: htlc });
  expect((await tapwrightJson(['decode', address.toUpperCase()])).json).toMatchObject({
    kind: 'address',
    type: 'ark',
    serverKey: S.slice(2),
    scriptPubKey: made.json.scriptPubKey,
  });
  const { json } = await tapwrightJson(['ark', 'rehearse', '-'], { stdin: JSON.stringify(made.json) });
  expect(json.paths.map(({ role, verdict, early }) => [role, verdict, early])).toEqual([
    ...Array(2).fill(['forfeit', 'valid', undefined]),
    ['forfeit', 'valid', 'refused'],
    ...Array(3).fill(['exit', 'valid', 'refused']),
  ]);
  const { tx, prevouts } = json.paths[5];
  expect((await tapwrightJson(['verify', tx, '--prevouts', prevouts.join()])).json.verdict).toBe('valid');
});

test('ark script checks an address against its closures, whose order matters', async () => {
  expect(
    (await tapwrightJson(['ark', 'script', ...htlc, '--address', address, '--allow-block-locks'])).json,
  ).toMatchObject({
    address,
    objections: [],
  });
  const { status, json } = await tapwrightJson(['ark', 'script', ...htlc.slice(1), htlc[0], '--address', address]);
  expect([status, json.objections[0].code]).toEqual([1, 'address-mismatch']);
});

test.each([[[]], [['--server', S]]])('a script that is no closure is explained and refused, given %j', async (more) => {
  const { status, json } = await tapwrightJson(['ark', 'script', htlc[1], '51', ...more]);
  expect([status, json.address, json.leaves.map(({ role }) => role)]).toEqual([1, undefined, ['forfeit', 'unknown']]);
  expect(json.objections).toMatchObject([{ code: 'invalid-closure', leaf: 1 }]);
});

test('an exit beside a script that is no closure is made, with a warning', async () => {
  const { json } = await tapwrightJson(['ark', 'exit', htlc[5], '51', ...exit]);
  expect([json.sequence, json.warnings]).toEqual([4, ['Leaf 1: The script is not an Ark closure.']]);
});

test('an exit pays a URI as it pays its address, unless that asks for an amount', async () => {
  const plain = addressOf(ark.htlc.script, regtest);
  const made = async (to) => (await tapwrightJson(['ark', 'exit', htlc[5], ...exit, '--to', to])).json;
  const { psbt } = await made(plain);
  expect(psbt).toMatch(/^cHNidP8/);
  for (const to of [` ${plain}\n`, `bitcoin:${plain}?label=Me`, `BITCOIN:${plain.toUpperCase()}`]) {
    expect((await made(to)).psbt).toBe(psbt);
  }
  expect((await made(`bitcoin:${plain}?amount=1`)).error.code).toBe('unsupported-uri');
});

test('an exit goes through the psbt commands to a verified transaction', async () => {
  const made = await tapwright(['ark', 'exit', tempFile(htlc.join('\n')), ...exit, '--leaf', '3', '--witness', '-'], {
    stdin: toHex(ark.preimage),
  });
  const { json: analysis } = await tapwrightJson(['psbt', 'analyze', made.stdout]);
  expect([analysis.next, analysis.inputs[0].lacks[0].message]).toEqual([
    'signer',
    `It needs a signature from ${B.slice(2)}.`,
  ]);
  const signed = await tapwright(['psbt', 'sign', made.stdout, '--keys', '-'], { stdin: formatWif(ark.bob, regtest) });
  const final = await tapwright(['psbt', 'finalize', signed.stdout]);
  expect((await tapwrightJson(['psbt', 'extract', final.stdout])).json.tx).toContain(toHex(ark.preimage));
});

test('an exit is signed from a seed when the origin is given', async () => {
  const master = testMaster('exit');
  const key = toHex(derivePath(master, "86'/1'/0'/0/0").publicKey);
  const origin = `[${toHex(keyFingerprint(master.publicKey))}/86'/1'/0'/0/0]${key}`;
  const made = await tapwright(['ark', 'exit', `and(pk(${key}),older(9))`, ...exit, '--origin', origin]);
  const signed = await tapwrightJson(['psbt', 'sign', made.stdout, '--keys', '-'], {
    stdin: formatXprv(master, regtest),
  });
  expect(signed.json.signedInputs).toEqual([0]);
  // A wallet's descriptor does not derive the VTXO. It says how to sign all the same, and gives the PSBT back whole.
  const withDescriptor = (...flags) =>
    tapwright(['psbt', 'sign', made.stdout, '--keys', '-', ...flags], {
      stdin: `tr(${formatXprv(master, regtest)}/86h/1h/0h/<0;1>/*)`,
    });
  expect(await withDescriptor()).toMatchObject({
    stdout: made.stdout,
    stderr: expect.stringContaining('--allow-outside-descriptor'),
  });
  expect((await withDescriptor('--allow-outside-descriptor')).stdout.trim()).toBe(signed.json.psbt);
  const secret = origin.replace(key, formatWif(master.privateKey, regtest));
  const refused = await tapwrightJson(['ark', 'exit', `and(pk(${key}),older(9))`, ...exit, '--origin', secret]);
  expect(refused.json.error.message).toMatch(/takes a public key/);
});

test.each([
  ['invalid-lock', usual('soon')],
  ['wrong-network', [...usual('144'), '--network', 'liquid']],
  ['invalid-public-key', [...usual('144'), '--owner', formatWif(ark.alice, regtest)]],
  ['invalid-public-key', ['ark', 'script', `pk(${formatWif(ark.alice, regtest)})`]],
  ['invalid-closure', ['ark', 'script', 'older(9)']],
  ['usage', ['ark', 'script', ...htlc, '--min-exit-delay', '512']],
  ['no-such-index', ['ark', 'rehearse', ...htlc, '--witness', '6=01']],
  ['ambiguous-leaf', ['ark', 'exit', ...htlc, ...exit]],
  ['bad-checksum', ['decode', address.slice(0, -1)]],
])('unusable input is %s: %#', async (code, args) => {
  const { status, json } = await tapwrightJson(args);
  expect([status, json.error.code]).toEqual([2, code]);
  expect(JSON.stringify(json)).not.toContain(formatWif(ark.alice, regtest));
});
