import { legacySigningCopy, sighashScope, singleBugDigest } from '../bitcoin/sighash-legacy.ts';
import {
  annexHash,
  hashEach,
  spentOutputAt,
  taprootScope,
  taprootSpendType,
  writeLeafExtension,
} from '../bitcoin/sighash-shared.ts';
import { writeOutpoint } from '../bitcoin/transaction.ts';
import { EMPTY } from '../bytes/bytes.ts';
import { itemAt } from '../bytes/error.ts';
import { hash256, sha256, taggedHash } from '../bytes/hash.ts';
import { keepLast, once } from '../bytes/memo.ts';
import { Writer } from '../bytes/writer.ts';
import type { Network, Sighasher } from '../chain/chain.ts';
import type { SpentOutputs } from '../chain/shapes.ts';
import { SIGHASH } from '../keys/sighash-type.ts';
import { NULL_FIELD, writeAsset, writeValue } from './fields.ts';
import type { LiquidInput, LiquidOutput, LiquidTransaction } from './shapes.ts';
import {
  outpointFlags,
  writeInput,
  writeIssuance,
  writeIssuanceProofs,
  writeOutput,
  writeOutputWitness,
} from './transaction.ts';

/**
 * The sighash types on Liquid. Adding `RANGEPROOF` makes a legacy or segwit v0 signature cover the outputs' proofs, as
 * a taproot signature does without it.
 */
export const LIQUID_SIGHASH = { ...SIGHASH, RANGEPROOF: 0x40 } as const;

const ZERO_HASH = /* @__PURE__ */ new Uint8Array(32);
const hashTapSighash = /* @__PURE__ */ taggedHash('TapSighash/elements');

const BLANK_OUTPUT: LiquidOutput = {
  asset: NULL_FIELD,
  value: NULL_FIELD,
  nonce: NULL_FIELD,
  script: EMPTY,
  surjectionProof: EMPTY,
  rangeProof: EMPTY,
};

/** SIGHASH_RANGEPROOF takes the two proofs in the opposite order to the witness. */
function writeSignedProofs(writer: Writer, output: LiquidOutput): Writer {
  return writer.varBytes(output.rangeProof).varBytes(output.surjectionProof);
}

function writeIssuanceOrZero(writer: Writer, { issuance }: LiquidInput): Writer {
  return issuance ? writeIssuance(writer, issuance) : writer.u8(0);
}

/** A spent output's nonce is never signed: nodes do not keep it. */
function writeAssetAndValue(writer: Writer, { asset, value }: LiquidOutput): Writer {
  return writeValue(writeAsset(writer, asset), value);
}

/** The hash of one part of every output, and of a single one. */
interface OutputHashes {
  all(): Uint8Array;
  at(index: number): Uint8Array;
}

function outputHashes({ outputs }: LiquidTransaction, write: typeof writeOutput): OutputHashes {
  return {
    all: once(() => hashEach(outputs, write)),
    at: keepLast((index: number) => hashEach([itemAt(outputs, index)], write)),
  };
}

/** Unlike a transaction, the signed copy has no flag byte and no flags in its outpoints. */
function legacyDigest(copy: LiquidTransaction, sighashType: number, withProofs: boolean): Uint8Array {
  const writer = new Writer().u32(copy.version);
  writer.list(copy.inputs, (_, input) => writeInput(writer, input, input.vout));
  writer.list(copy.outputs, (_, output) => {
    writeOutput(writer, output);
    if (withProofs && output !== BLANK_OUTPUT) writeSignedProofs(writer, output);
  });
  writer.u32(copy.locktime).u32(sighashType >>> 0);
  return hash256(writer.view());
}

/** `rangeProofs: false` gives the hashes from before SIGHASH_RANGEPROOF, when its bit had no meaning. */
export function liquidSighasher(
  tx: LiquidTransaction,
  spent: SpentOutputs<LiquidTransaction>,
  { genesisHash }: Pick<Network, 'genesisHash'>,
  { rangeProofs = true }: { readonly rangeProofs?: boolean } = {},
): Sighasher {
  const coversProofs = (sighashType: number): boolean => rangeProofs && (sighashType & LIQUID_SIGHASH.RANGEPROOF) !== 0;
  const allSpent = once(() => tx.inputs.map((_, index) => spentOutputAt(spent, index)));
  const outpoints = once(() => hashEach(tx.inputs, writeOutpoint));
  const sequences = once(() => hashEach(tx.inputs, (writer, { sequence }) => writer.u32(sequence)));
  const issuances = once(() => hashEach(tx.inputs, writeIssuanceOrZero));
  const outputs = outputHashes(tx, writeOutput);
  const signedProofs = outputHashes(tx, writeSignedProofs);
  const outputWitnesses = outputHashes(tx, writeOutputWitness);
  const hashOfAnnex = keepLast(annexHash);
  const issuanceProofsAt = keepLast((index: number) => hashEach([itemAt(tx.inputs, index)], writeIssuanceProofs));
  const taprootInputs = once(() => [
    hashEach(tx.inputs, (writer, input) => writer.u8(outpointFlags(input))),
    outpoints(),
    hashEach(allSpent(), writeAssetAndValue),
    hashEach(allSpent(), (writer, { script }) => writer.varBytes(script)),
    sequences(),
    issuances(),
    hashEach(tx.inputs, writeIssuanceProofs),
  ]);

  function writeTaprootInput(writer: Writer, index: number): void {
    const input = itemAt(tx.inputs, index);
    const output = spentOutputAt(spent, index);
    writeOutpoint(writer.u8(outpointFlags(input)), input);
    writeAssetAndValue(writer, output).varBytes(output.script).u32(input.sequence);
    writeIssuanceOrZero(writer, input);
    if (input.issuance) writer.bytes(issuanceProofsAt(index));
  }

  return {
    legacy(input, scriptCode, sighashType) {
      const copy = legacySigningCopy(tx, { input, scriptCode, sighashType }, BLANK_OUTPUT);
      return copy ? legacyDigest(copy, sighashType, coversProofs(sighashType)) : singleBugDigest();
    },

    segwitV0(index, scriptCode, sighashType) {
      const input = itemAt(tx.inputs, index, 'input');
      const scope = sighashScope(sighashType);
      const ofInputs = (hash: () => Uint8Array): Uint8Array => (scope.anyoneCanPay ? ZERO_HASH : sha256(hash()));
      const ofOutputs = ({ all, at }: OutputHashes): Uint8Array => {
        if (scope.outputs === 'all') return sha256(all());
        return scope.outputs === 'single' && index < tx.outputs.length ? sha256(at(index)) : ZERO_HASH;
      };
      const writer = new Writer(384 + scriptCode.length).u32(tx.version).bytes(ofInputs(outpoints));
      writer.bytes(scope.outputs === 'all' ? ofInputs(sequences) : ZERO_HASH).bytes(ofInputs(issuances));
      writeOutpoint(writer, input).varBytes(scriptCode);
      writeValue(writer, spentOutputAt(spent, index).value).u32(input.sequence);
      if (input.issuance) writeIssuance(writer, input.issuance);
      writer.bytes(ofOutputs(outputs));
      if (coversProofs(sighashType)) writer.bytes(ofOutputs(signedProofs));
      writer.u32(tx.locktime).u32(sighashType >>> 0);
      return hash256(writer.view());
    },

    taproot(index, sighashType, spend = {}) {
      const scope = taprootScope(tx, index, sighashType);
      // The genesis hash, twice, stands where BIP 341 has its epoch byte.
      const writer = new Writer(512).bytes(genesisHash).bytes(genesisHash);
      writer.u8(sighashType).u32(tx.version).u32(tx.locktime);
      if (!scope.anyoneCanPay) for (const hash of taprootInputs()) writer.bytes(hash);
      if (scope.outputs === 'all') writer.bytes(outputs.all()).bytes(outputWitnesses.all());
      writer.u8(taprootSpendType(spend));
      if (scope.anyoneCanPay) writeTaprootInput(writer, index);
      else writer.u32(index);
      if (spend.annex) writer.bytes(hashOfAnnex(spend.annex));
      if (scope.outputs === 'single') writer.bytes(outputs.at(index)).bytes(outputWitnesses.at(index));
      return hashTapSighash(writeLeafExtension(writer, spend).view());
    },
  };
}
