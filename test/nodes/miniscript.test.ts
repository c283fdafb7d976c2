import fc from 'fast-check';
import { expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/networks.ts';
import { sha256 } from '../../src/bytes/hash.ts';
import { formatId } from '../../src/bytes/ids.ts';
import { toHex } from '../../src/bytes/text.ts';
import {
  createSighasher,
  createTransaction,
  decodeTransaction,
  encodeTransaction,
} from '../../src/chain/transaction.ts';
import { encodeEcdsaSignature, signEcdsa } from '../../src/keys/ecdsa.ts';
import { formatWif } from '../../src/keys/private-key.ts';
import {
  analyzeMiniscript,
  decodeMiniscript,
  encodeMiniscript,
  formatMiniscript,
  miniscriptFragments,
  miniscriptKeys,
  satisfyMiniscript,
} from '../../src/miniscript/index.ts';
import { meetsAfter, meetsOlder } from '../../src/script/locktime.ts';
import { p2wshScript } from '../../src/script/templates.ts';
import { UNSPENDABLE_KEY } from '../../src/taproot/index.ts';
import { keyBytesIn, LOCKS, miniscripts, namedKey } from '../support/miniscript.ts';
import { nodeSuite } from '../support/node.ts';
import { holds, testBytes } from '../support/seeded.ts';

const safeOrNot = (context) => fc.oneof(miniscripts(context), miniscripts(context, { safe: false, depth: 2 }));
const hashedKeys = (miniscript) =>
  [...miniscriptFragments(miniscript)].filter(({ kind }) => kind === 'pk_h').map(({ key }) => key);

nodeSuite('Miniscript, judged by Bitcoin Core', 'bitcoind', (node) => {
  test.each(['segwitV0', 'tapscript'])(
    'it is safe exactly when Core accepts it, and is written alike in %s',
    async (context) => {
      await holds(
        fc.asyncProperty(safeOrNot(context), async (miniscript) => {
          const text = formatMiniscript(miniscript, (key) => toHex(keyBytesIn(context)(key)));
          const descriptor = context === 'tapscript' ? `tr(${toHex(UNSPENDABLE_KEY)},${text})` : `wsh(${text})`;
          const info = await node.rpc('getdescriptorinfo', descriptor).catch(() => undefined);
          expect(info?.descriptor.split('#')[0]).toBe(analyzeMiniscript(miniscript).fault ? undefined : descriptor);
        }),
        300,
      );
    },
  );

  test('a script decodes to the expression that Core infers', async () => {
    const decodable = miniscripts('segwitV0').filter((miniscript) => hashedKeys(miniscript).length === 0);
    await holds(
      fc.asyncProperty(decodable, async (miniscript) => {
        const script = encodeMiniscript(miniscript, keyBytesIn('segwitV0'));
        const { segwit } = await node.rpc('decodescript', toHex(script));
        // Core reports a script that is one bare key as P2WPKH.
        fc.pre(segwit.type === 'witness_v0_scripthash');
        expect(segwit.desc.split('#')[0]).toBe(`wsh(${formatMiniscript(decodeMiniscript(script, 'segwitV0'))})`);
      }),
    );
  });

  test('the witness is the one that Core builds', async () => {
    const timings = fc.record({
      sequence: fc.constantFrom(0, ...LOCKS.older),
      locktime: fc.constantFrom(0, ...LOCKS.after),
    });
    let complete = 0;
    await holds(
      fc.asyncProperty(safeOrNot('segwitV0'), timings, fc.nat(), async (miniscript, { sequence, locktime }, salt) => {
        fc.pre(analyzeMiniscript(miniscript).withinLimits);
        // Core reads no script with a key hash that it cannot resolve.
        const hashed = hashedKeys(miniscript);
        const held = miniscriptKeys(miniscript).filter(
          (key) => hashed.includes(key) || testBytes(`${salt} ${key}`)[0] < 200,
        );
        const script = encodeMiniscript(miniscript, keyBytesIn('segwitV0'));
        const coin = regtest.chain.createOutput(p2wshScript(sha256(script)), 100_000_000n, regtest);
        const txid = testBytes('coin');
        const tx = createTransaction(
          { version: 2, locktime, inputs: [{ txid, vout: 0, sequence }], outputs: [coin] },
          regtest,
        );
        const digest = createSighasher(tx, [coin], regtest).segwitV0(0, script, 1);
        const ours = satisfyMiniscript(miniscript, {
          signature: (key) => (held.includes(key) ? encodeEcdsaSignature(signEcdsa(digest, namedKey(key))) : undefined),
          publicKey: keyBytesIn('segwitV0'),
          older: (value) => meetsOlder({ version: 2, sequence, locktime }, value),
          after: (value) => meetsAfter({ version: 2, sequence, locktime }, value),
        });
        const previous = {
          txid: formatId(txid),
          vout: 0,
          amount: 1,
          scriptPubKey: toHex(coin.script),
          witnessScript: toHex(script),
        };
        const wifs = held.map((key) => formatWif(namedKey(key), regtest));
        const theirs = await node.rpc('signrawtransactionwithkey', toHex(encodeTransaction(tx, regtest)), wifs, [
          previous,
        ]);
        // Core calls a spend complete if the empty stack that it falls back on happens to pass.
        const items = decodeTransaction(theirs.hex, regtest).inputs[0].witness.slice(0, -1);
        const built = theirs.complete && items.some((item) => item.length > 64);
        expect(ours?.witness.map(toHex), formatMiniscript(miniscript)).toEqual(built ? items.map(toHex) : undefined);
        if (built) complete++;
      }),
      400,
    );
    expect(complete).toBeGreaterThan(100);
  });
});
