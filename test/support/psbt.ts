import { regtest } from '../../src/bitcoin/index.ts';
import { toHex } from '../../src/bytes/index.ts';
import { createTransaction, transactionId } from '../../src/chain/index.ts';
import { deriveOutput, parseDescriptor } from '../../src/descriptor/index.ts';
import { derivePath, formatXprv, formatXpub, keyFingerprint } from '../../src/keys/index.ts';
import * as psbt from '../../src/psbt/index.ts';
import { p2wpkhScript, SEQUENCE_REPLACEABLE } from '../../src/script/index.ts';
import { testBytes, testKey, testMaster } from './seeded.ts';

export const COIN = 100_000n;
export const FEE = 2000n;
export const PAYEE = p2wpkhScript(testBytes('payee').subarray(0, 20));

export const account = (name) => derivePath(testMaster(name), 'm/48h/1h/0h');
export const fingerprintOf = (name) => toHex(keyFingerprint(testMaster(name).publicKey));

/** Fills in a descriptor's `@name` as that party's ranged xpub, `!name` as its xprv and `#name` as a plain key. */
export function descriptorText(template, network = regtest) {
  return template.replace(/([@!#])(\w+)/g, (_, kind, name) => {
    if (kind === '#') return toHex(testKey(name).publicKey);
    return `[${fingerprintOf(name)}/48h/1h/0h]${(kind === '@' ? formatXpub : formatXprv)(account(name), network)}/<0;1>/*`;
  });
}

export const wallet = (template, network = regtest) =>
  parseDescriptor(descriptorText(template, network), network, { allowUnsafe: true });

export function fundingOf(scripts) {
  const outputs = scripts.map((script) => ({ script, value: COIN }));
  return createTransaction({ inputs: [{ txid: testBytes('funding'), vout: 0 }], outputs }, regtest);
}

/** A PSBT that spends one coin for each script, and says nothing else about them. */
export function spendScripts(scripts, { sequence = SEQUENCE_REPLACEABLE, ...draft } = {}) {
  const funding = fundingOf(scripts);
  const txid = transactionId(funding, regtest);
  const inputs = scripts.map((_, vout) => ({ txid, vout, sequence, nonWitnessUtxo: funding }));
  const outputs = [{ script: PAYEE, amount: (COIN - FEE) * BigInt(scripts.length) }];
  return psbt.createPsbt({ inputs, outputs, ...draft }, regtest);
}

/** The same for index 3 of each descriptor. */
export const bareSpend = (templates, options) =>
  spendScripts(
    [templates].flat().map((each) => deriveOutput(wallet(each), 3).script),
    options,
  );

export function updatedSpend(templates, options) {
  const descriptors = [templates].flat().map((each) => wallet(each));
  return psbt.updatePsbt(bareSpend(templates, options), { descriptors, range: { from: 3, to: 3 } });
}

export const signedBy = (value, names, options) => psbt.signPsbt(value, [names].flat().map(testMaster), options).psbt;

export const finished = (value, options) => psbt.extractTransaction(psbt.finalizePsbt(value, options).psbt);

/** What a PSBT is after a trip through its bytes. */
export const reread = (value) => psbt.decodePsbt(psbt.encodePsbt(value), value.network);

/** One descriptor of each kind, all of which `a` and `b` together can spend. */
export const EVERY_KIND = [
  'pk(@a)',
  'pkh(@a)',
  'wpkh(@a)',
  'sh(wpkh(@a))',
  'multi(1,@c,@b)',
  'sh(sortedmulti(2,@a,@b,@c))',
  'wsh(multi(2,@a,@c,@b))',
  'sh(wsh(and_v(v:pkh(@a),pk(@b))))',
  'tr(@a)',
  'tr(@a,pk(@c))',
  'tr(@c,{pk(@d),multi_a(2,@a,@b,@e)})',
  'rawtr(@b)',
];
