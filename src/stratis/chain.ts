import { encodeHeader } from '../bitcoin/index.ts';
import { feeForWeight, hash160, hash256, type Txid, type Wtxid } from '../bytes/index.ts';
import { type Chain, merkleRoot, type Sighasher } from '../chain/index.ts';
import {
  bitcoinChain,
  legacySigningCopy,
  outputSize,
  readHeader,
  singleBugDigest,
  type TransactionParts,
} from '../extend/index.ts';
import { SIGHASH } from '../keys/index.ts';
import { OP } from '../script/index.ts';
import { type StratisBlock, stratisHeaderHash } from './block.ts';
import { STRATIS_PSBT } from './psbt.ts';
import { STRATIS_OP, stratisVerification } from './rules.ts';
import { readTransaction, type StratisTransaction, serialized, writeTransaction } from './transaction.ts';

/** What the dust rule assumes an input takes. */
const SPEND_SIZE = 148;

const txid = (tx: StratisTransaction): Txid => hash256(serialized(tx, 'stripped').view()) as Txid;

/** Bitcoin's, over a serialization that has the time. */
function legacySighash(tx: StratisTransaction): Sighasher['legacy'] {
  return (input, scriptCode, sighashType) => {
    const copy = legacySigningCopy(tx, { input, scriptCode, sighashType }, { value: -1n, script: new Uint8Array(0) });
    if (!copy) return singleBugDigest();
    const message = serialized(copy, 'stripped').u32(sighashType >>> 0);
    return hash256(message.view());
  };
}

export const stratisChain: Chain<StratisTransaction, StratisBlock> = {
  name: 'stratis',

  readTransaction,
  writeTransaction,
  readOutput: bitcoinChain.readOutput,
  writeOutput: bitcoinChain.writeOutput,
  createTransaction: (parts: TransactionParts<StratisTransaction> & { readonly time?: number }) => ({
    ...parts,
    time: parts.time ?? Math.floor(Date.now() / 1000),
  }),
  createOutput: (script, value) => ({ value, script }),
  amountOf: bitcoinChain.amountOf,
  txid,
  wtxid: (tx) => hash256(serialized(tx, 'full').view()) as Wtxid,
  weight: (tx) => 3 * serialized(tx, 'stripped').length + serialized(tx, 'full').length,

  readBlock: (reader, readTransactions) => ({
    header: readHeader(reader),
    transactions: readTransactions(),
    signature: reader.varBytes(),
  }),
  writeBlock(writer, block, writeTransactions) {
    writer.bytes(encodeHeader(block.header));
    writeTransactions();
    writer.varBytes(block.signature);
  },
  blockHash: (block) => stratisHeaderHash(block.header),
  transactionRoot: (transactions) => merkleRoot(transactions.map(txid)),

  // The node's BIP 143 digest is Bitcoin's: it leaves the time out.
  sighasher: (tx, spent, network) => ({ ...bitcoinChain.sighasher(tx, spent, network), legacy: legacySighash(tx) }),
  sighashTypes: SIGHASH,
  opcodes: STRATIS_OP,
  hash160,
  segwit: false,
  taproot: undefined,

  verification: stratisVerification,
  psbt: STRATIS_PSBT,

  feeWeight: (tx) => 4 * serialized(tx, 'full').length,
  dustThreshold(output, dustRate) {
    if (output.script[0] === OP.RETURN) return 0n;
    return feeForWeight(4 * (outputSize(output) + SPEND_SIZE), dustRate);
  },
};
