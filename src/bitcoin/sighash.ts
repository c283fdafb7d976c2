import { EMPTY } from '../bytes/bytes.ts';
import { itemAt } from '../bytes/error.ts';
import { hash256, hashWritten, sha256, taggedHash } from '../bytes/hash.ts';
import { keepLast, once } from '../bytes/memo.ts';
import { Writer } from '../bytes/writer.ts';
import type { Sighasher } from '../chain/chain.ts';
import type { SpentOutputs } from '../chain/shapes.ts';
import { legacySigningCopy, sighashScope, singleBugDigest } from './sighash-legacy.ts';
import {
  annexHash,
  hashEach,
  spentOutputAt,
  taprootScope,
  taprootSpendType,
  writeLeafExtension,
} from './sighash-shared.ts';
import { type BitcoinTransaction, writeOutpoint, writeOutput, writeTransactionBody } from './transaction.ts';

const ZERO_HASH = /* @__PURE__ */ new Uint8Array(32);
const hashTapSighash = /* @__PURE__ */ taggedHash('TapSighash');

export function bitcoinSighasher(tx: BitcoinTransaction, spent: SpentOutputs<BitcoinTransaction>): Sighasher {
  const allSpent = once(() => tx.inputs.map((_, index) => spentOutputAt(spent, index)));
  const outpoints = once(() => hashEach(tx.inputs, writeOutpoint));
  const sequences = once(() => hashEach(tx.inputs, (writer, { sequence }) => writer.u32(sequence)));
  const outputs = once(() => hashEach(tx.outputs, writeOutput));
  const amounts = once(() => hashEach(allSpent(), (writer, { value }) => writer.i64(value)));
  const scripts = once(() => hashEach(allSpent(), (writer, { script }) => writer.varBytes(script)));
  // BIP 143 hashes twice what BIP 341 hashes once.
  const outpointsV0 = once(() => sha256(outpoints()));
  const sequencesV0 = once(() => sha256(sequences()));
  const outputsV0 = once(() => sha256(outputs()));
  const outputHash = keepLast((index: number) => hashEach([itemAt(tx.outputs, index)], writeOutput));
  const hashOfAnnex = keepLast(annexHash);
  const message = new Writer();

  return {
    legacy(input, scriptCode, sighashType) {
      const copy = legacySigningCopy(tx, { input, scriptCode, sighashType }, { value: -1n, script: EMPTY });
      if (!copy) return singleBugDigest();
      return hashWritten((writer) => {
        writeTransactionBody(writer.u32(copy.version), copy, 'stripped');
        writer.u32(sighashType >>> 0);
      }, hash256);
    },

    segwitV0(index, scriptCode, sighashType) {
      const input = itemAt(tx.inputs, index, 'input');
      const scope = sighashScope(sighashType);
      const writer = message.clear().u32(tx.version);
      writer.bytes(scope.anyoneCanPay ? ZERO_HASH : outpointsV0());
      writer.bytes(scope.anyoneCanPay || scope.outputs !== 'all' ? ZERO_HASH : sequencesV0());
      writeOutpoint(writer, input).varBytes(scriptCode).i64(spentOutputAt(spent, index).value).u32(input.sequence);
      if (scope.outputs === 'all') writer.bytes(outputsV0());
      else
        writer.bytes(scope.outputs === 'single' && index < tx.outputs.length ? sha256(outputHash(index)) : ZERO_HASH);
      writer.u32(tx.locktime).u32(sighashType >>> 0);
      return hash256(writer.view());
    },

    taproot(index, sighashType, spend = {}) {
      const scope = taprootScope(tx, index, sighashType);
      const writer = message.clear().u8(0).u8(sighashType).u32(tx.version).u32(tx.locktime);
      if (!scope.anyoneCanPay) writer.bytes(outpoints()).bytes(amounts()).bytes(scripts()).bytes(sequences());
      if (scope.outputs === 'all') writer.bytes(outputs());
      writer.u8(taprootSpendType(spend));
      if (scope.anyoneCanPay) {
        const input = itemAt(tx.inputs, index);
        writeOutput(writeOutpoint(writer, input), spentOutputAt(spent, index));
        writer.u32(input.sequence);
      } else writer.u32(index);
      if (spend.annex) writer.bytes(hashOfAnnex(spend.annex));
      if (scope.outputs === 'single') writer.bytes(outputHash(index));
      return hashTapSighash(writeLeafExtension(writer, spend).view());
    },
  };
}
