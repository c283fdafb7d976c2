import { expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { toHex, utf8Bytes } from '../../src/bytes/text.ts';
import { createTransaction, encodeTransaction } from '../../src/chain/index.ts';
import { nullDataScript } from '../../src/script/index.ts';
import { encodeProofFile } from '../../src/taproot-assets/index.ts';
import { tapwright, tapwrightJson } from '../support/cli.ts';
import { hexKey } from '../support/descriptors.ts';
import { testBytes } from '../support/seeded.ts';
import { wallet } from '../taproot-assets/ledger.ts';

const LABEL = 'a\x1b[2J\x07\r\x7f\x9b31m\x85\u202e\u2066\u061c\u2028z';
const UNSAFE = /[^\P{Cc}\n]|[\p{Bidi_Control}\u2028\u2029]/u;

const [history] = await wallet().mint([{ name: 'gold', amount: 5n, meta: { type: 0, data: utf8Bytes(LABEL) } }]);
const named = (proof) => ({ ...proof, asset: { ...proof.asset, genesis: { ...proof.asset.genesis, name: LABEL } } });
const renamed = toHex(encodeProofFile({ ...history, proofs: history.proofs.map(named) }));
const walletFile = JSON.stringify({ label: LABEL, descriptor: `wpkh(${hexKey('a')})` });

test.each([
  ['OP_RETURN data', ['decode', toHex(nullDataScript(utf8Bytes(LABEL)))]],
  ["a URI's label", ['decode', `bitcoin:bc1pfeessrawgf?label=${encodeURIComponent(LABEL)}`]],
  ["a URI's parameter name", ['decode', `bitcoin:bc1pfeessrawgf?${encodeURIComponent(LABEL)}=1`]],
  ["a wallet's name, decoded", ['decode', walletFile]],
  ["a wallet's name, described", ['describe', walletFile]],
  ["an asset's metadata", ['decode', toHex(encodeProofFile(history))]],
  ["an asset's name, decoded", ['decode', renamed]],
  ["an asset's name, verified", ['asset', 'verify', renamed]],
  ['the text that an error points into', ['compile', 'and(pk(A),\x1b[2J\x9b\u202e)']],
  ["a missing file's name", ['decode', `./${LABEL}`]],
])('%s cannot drive the terminal, and JSON still holds it', async (_, args) => {
  const text = await tapwright(args, { terminal: true });
  expect(text.stdout + text.stderr).toContain('\ufffd');
  expect(text.stdout + text.stderr).not.toMatch(UNSAFE);
  for (const terminal of [false, true]) {
    const { stdout } = await tapwright([...args, '--json'], { terminal });
    expect(stdout).not.toMatch(UNSAFE);
    expect(JSON.stringify(JSON.parse(stdout))).toContain('\u202e');
  }
});

test('a list too long to read is cut short for people, and whole in JSON', async () => {
  const inputs = [{ txid: testBytes('coin'), vout: 0, witness: Array(20_002).fill(Uint8Array.of(7)) }];
  const tx = toHex(encodeTransaction(createTransaction({ inputs, outputs: [] }, bitcoin), bitcoin));
  expect((await tapwright(['decode', tx])).stdout).toMatch(/witness 19999 +07\n +witness +2 more: see --json\n/);
  expect((await tapwrightJson(['decode', tx])).json.inputs[0].witness).toHaveLength(20_002);
});
