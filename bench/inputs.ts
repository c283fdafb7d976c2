// Each job's input, made from fixed seeds or read from the shared vectors.
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { bitcoin } from 'tapwright/bitcoin';
import { fromHex, parseTxid, sha256, toHex } from 'tapwright/bytes';
import { createSighasher, decodeBlock, decodeTransaction, encodeOutput, encodeTransaction } from 'tapwright/chain';
import { deriveOutputs, parseDescriptor } from 'tapwright/descriptor';
import { decodeEcdsaSignature, formatXprv, formatXpub, masterKeyFromSeed, PrivateKey, SIGHASH } from 'tapwright/keys';
import { type LiquidOutput, liquidRegtest } from 'tapwright/liquid';
import {
  createPsbt,
  decodePsbt,
  descriptorInputFields,
  encodePsbt,
  extractTransaction,
  finalizePsbt,
  signPsbt,
} from 'tapwright/psbt';
import { p2pkhScript } from 'tapwright/script';
import {
  type BlindedOutput,
  type BlockInput,
  type Derivation,
  type Signing,
  times,
  type Unblinding,
  type Verification,
} from './work.ts';

export class MissingVectors extends Error {}

const seed = (label: string): Uint8Array => sha256(new TextEncoder().encode(label));

function vector(path: string): Buffer {
  const root = process.env.TAPWRIGHT_VECTORS ?? fileURLToPath(new URL('../../shared/vectors', import.meta.url));
  if (existsSync(`${root}/${path}`)) return gunzipSync(readFileSync(`${root}/${path}`));
  throw new MissingVectors(`it needs ${path} in ../shared/vectors, or in the folder that TAPWRIGHT_VECTORS names`);
}

export function derivation(count: number, stride = 0): Derivation {
  return { xpubs: times(3, (at) => formatXpub(masterKeyFromSeed(seed(`signer ${at}`)), bitcoin)), count, stride };
}

export function block(): BlockInput {
  const bytes = new Uint8Array(vector('public/bitcoin/blocks/block702861.raw.gz'));
  const transactions = decodeBlock(bytes, bitcoin).transactions.map((tx) => encodeTransaction(tx, bitcoin));
  return { block: bytes, transactions };
}

/** A PSBT that sweeps `count` coins, all of one key or each of its own. */
export function signing(type: Signing['type'], count: number, keys: 'one' | 'each' = 'one'): Signing {
  const master = masterKeyFromSeed(seed('signer'));
  const key = keys === 'one' ? toHex(master.publicKey) : `${formatXpub(master, bitcoin)}/0/*`;
  const outputs = [...deriveOutputs(parseDescriptor(`${type}(${key})`, bitcoin), { to: count - 1 })];
  const inputs = outputs.map((output) => ({
    txid: parseTxid(toHex(seed(`coin ${output.index}`))),
    vout: 0,
    witnessUtxo: { script: output.script, value: 10_000n },
    ...descriptorInputFields(output),
  }));
  const payment = { script: outputs[0].script, amount: 9000n * BigInt(count) };
  return {
    type,
    psbt: encodePsbt(createPsbt({ version: 0, inputs, outputs: [payment] }, bitcoin)),
    secret: master.privateKey.reveal(),
    xprv: keys === 'each' ? formatXprv(master, bitcoin) : undefined,
  };
}

function compactSignature(der: Uint8Array): Uint8Array {
  const { r, s } = decodeEcdsaSignature(der);
  return fromHex([r, s].map((half) => half.toString(16).padStart(64, '0')).join(''));
}

/** The transaction that `signing` leads to. */
export function verification(type: Signing['type'], count: number): Verification {
  const input = signing(type, count);
  const { psbt } = signPsbt(decodePsbt(input.psbt, bitcoin), new PrivateKey(input.secret), { lowR: false });
  const tx = extractTransaction(finalizePsbt(psbt, { verify: false }).psbt, { verify: false });
  const spent = psbt.inputs.flatMap(({ witnessUtxo }) => witnessUtxo ?? []);
  const sighasher = createSighasher(tx, spent, bitcoin);
  const checks = tx.inputs.map(({ witness: [signature, key] }, index) => {
    const program = spent[index].script.slice(2);
    if (type === 'tr') return { digest: sighasher.taproot(index, SIGHASH.DEFAULT), key: program, signature };
    const digest = sighasher.segwitV0(index, p2pkhScript(program), SIGHASH.ALL);
    return { digest, key, signature: compactSignature(signature) };
  });
  return { type, tx: encodeTransaction(tx, bitcoin), spent, checks };
}

function commitmentOf(field: LiquidOutput['asset' | 'value' | 'nonce']): Uint8Array {
  if ('commitment' in field) return field.commitment;
  throw new Error('An output that should be blinded is not.');
}

/** Outputs that an Elements node blinded. */
export function unblinding(count: number): Unblinding {
  const lines = vector('nodes/liquid-payments.jsonl.gz').toString().trim().split('\n');
  const outputs = lines.flatMap((line) => {
    const { tx, secrets = [] }: { tx: string; secrets?: { index: number; blindingKey: string }[] } = JSON.parse(line);
    return secrets.map(({ index, blindingKey }): BlindedOutput => {
      const output = decodeTransaction(tx, liquidRegtest).outputs[index];
      return {
        output: encodeOutput(output, liquidRegtest),
        blindingKey: fromHex(blindingKey),
        script: output.script,
        asset: commitmentOf(output.asset),
        value: commitmentOf(output.value),
        nonce: commitmentOf(output.nonce),
        rangeProof: output.rangeProof,
      };
    });
  });
  return { outputs: outputs.slice(0, count) };
}
