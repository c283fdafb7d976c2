import fc from 'fast-check';
import { expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/networks.ts';
import { attempt, TapwrightError } from '../../src/bytes/error.ts';
import { toHex } from '../../src/bytes/text.ts';
import {
  branchCount,
  deriveAddresses,
  deriveOutput,
  formatDescriptor,
  isRanged,
  parseSecretDescriptor,
  selectBranch,
} from '../../src/descriptor/index.ts';
import { withChecksum } from '../../src/input/descriptor-checksum.ts';
import { formatWif, PrivateKey } from '../../src/keys/private-key.ts';
import { readWallet } from '../../src/wallet-files/wallet.ts';
import { descriptorShapes, fillShape, hexKey, testAccount } from '../support/descriptors.ts';
import { nodeSuite } from '../support/node.ts';
import { holds, testBytes, testKey } from '../support/seeded.ts';

const RUNS = Number(process.env.TAPWRIGHT_RUNS ?? 400);
const { key, xpub, xprv } = testAccount('node', { network: regtest });
const uncompressed = (at) => new PrivateKey(testBytes(at), { compressed: false });

const USUAL_KEYS = [
  hexKey,
  (at) => `${key}/${at}/*`,
  (at) => `${key.replaceAll('h/', "'/")}/${at}`,
  (at) => `${xpub}/${at}/<0;1>/*`,
  (at) => `[DEADBEEF/${at}']${xprv}/${at}/*`,
  (at) => formatWif(testKey(at), regtest),
];
const ODD_KEYS = [
  (at) => hexKey(at).slice(2),
  (at) => hexKey(at).toUpperCase(),
  (at) => toHex(uncompressed(at).publicKey),
  (at) => formatWif(uncompressed(at), regtest),
  (at) => `${xprv}/${at}h/*h`,
  (at) => `${xprv}/<${at}';999h>/*`,
  (at) => `${xpub}/${at}/<0;1;2>`,
  (at) => `${xpub}/+${at}/007`,
  () => hexKey(0),
  () => `${xpub}/1/0`,
];

const shapes = fc.oneof(
  { arbitrary: descriptorShapes, weight: 5 },
  fc
    .tuple(
      fc.array(fc.constantFrom('sh($)', 'wsh($)', 'tr(K,$)', 'tr(K,{$,pk(K)})'), { maxLength: 2 }),
      fc.constantFrom('pk(K)', 'pkh(K)', 'wpkh(K)', 'combo(K)', 'tr(K)', 'rawtr(K)', 'raw(51)', 'c:pk_k(K)', 'K'),
    )
    .map(([wrappers, inner]) => wrappers.reduce((text, wrapper) => wrapper.replace('$', text), inner)),
  fc
    .tuple(
      fc.constantFrom('$', 'sh($)', 'wsh($)', 'tr(K,$)'),
      fc.constantFrom('multi', 'sortedmulti', 'multi_a'),
      fc.nat(4),
      fc.nat(21),
    )
    .map(([wrapper, name, threshold, count]) => wrapper.replace('$', `${name}(${threshold}${',K'.repeat(count)})`)),
);

/** One key may be odd, and one place in the text may be damaged. */
const texts = fc
  .record({
    shape: shapes,
    first: fc.nat(5),
    odd: fc.option(fc.tuple(fc.nat(2), fc.constantFrom(...ODD_KEYS)), { freq: 2 }),
    damage: fc.option(fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom('', ..."(){}[]<>;,/*h':01+-vanlu")), { freq: 2 }),
  })
  .map(({ shape, first, odd, damage }) => {
    const text = fillShape(shape, (at) => (odd?.[0] === at ? odd[1] : USUAL_KEYS[(first + at) % 6])(at));
    const marks = [...text.matchAll(/\W/g)];
    if (!damage || marks.length === 0) return text;
    const at = marks[damage[0] % marks.length].index + ((damage[0] >> 8) % 2);
    return text.slice(0, at) + damage[2] + text.slice(at + damage[1]);
  });

nodeSuite('descriptors, judged by Bitcoin Core', 'bitcoind', (node) => {
  test('accepts, refuses, writes and derives as it does', async () => {
    const counts = { accepted: 0, refused: 0 };
    await holds(
      fc.asyncProperty(texts, async (text) => {
        // Core 29 takes a plus sign before a number, and Core 31 does not. We read it, and never write it.
        const plain = text.replace(/(?<=[/<;])\+(?=\d)/g, '');
        const theirs = await node.rpc('getdescriptorinfo', plain).catch((error) => error);
        const ours = attempt(() => parseSecretDescriptor(text, regtest));
        expect(ours instanceof TapwrightError, `${theirs.message} / ${ours.message}`).toBe(theirs instanceof Error);
        counts[theirs instanceof Error ? 'refused' : 'accepted']++;
        if (theirs instanceof Error) return;
        const { descriptor, secrets } = ours;
        const branches = Array.from({ length: branchCount(descriptor) }, (_, branch) =>
          selectBranch(descriptor, branch),
        );
        expect(branches.map((branch) => formatDescriptor(branch))).toEqual(
          theirs.multipath_expansion ?? [theirs.descriptor],
        );
        expect([isRanged(descriptor), secrets.length > 0]).toEqual([theirs.isrange, theirs.hasprivatekeys]);
        const listed = await node
          .rpc('deriveaddresses', withChecksum(plain), ...(theirs.isrange ? [[3, 3]] : []))
          .catch(() => []);
        const derive = (_, branch) => [...deriveAddresses(descriptor, { from: 3, to: 3, branch, secrets })];
        const derived = attempt(() => branches.flatMap(derive).flatMap(({ address }) => address ?? []));
        expect(derived instanceof TapwrightError ? [] : derived).toEqual(listed.flat());
      }),
      RUNS,
    );
    expect(Math.min(counts.accepted, counts.refused)).toBeGreaterThan(RUNS / 5);
  });

  test("reads a wallet's listdescriptors, with and without private keys", async () => {
    await node.rpc('createwallet', 'listed');
    const wallet = node.wallet('listed');
    const replies = [await wallet('listdescriptors'), await wallet('listdescriptors', true)];
    for (const [account, type] of Object.entries({
      pkh: 'legacy',
      'sh(wpkh)': 'p2sh-segwit',
      wpkh: 'bech32',
      tr: 'bech32m',
    })) {
      const expected = [await wallet('getnewaddress', '', type), await wallet('getrawchangeaddress', type)];
      for (const reply of replies) {
        const { descriptor } = readWallet(JSON.stringify(reply), regtest, { account });
        expect([0, 1].map((branch) => deriveOutput(descriptor, 0, { branch }).address)).toEqual(expected);
      }
    }
  });
});
