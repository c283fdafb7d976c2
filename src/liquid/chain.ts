import { dustForOutput } from '../bitcoin/dust.ts';
import { hash160, hash256, taggedHash } from '../bytes/hash.ts';
import type { Txid, Wtxid } from '../bytes/ids.ts';
import { Writer } from '../bytes/writer.ts';
import type { Chain, TransactionForm } from '../chain/chain.ts';
import { merkleRoot } from '../chain/merkle.ts';
import { LIQUID_BACKEND } from './backend-rules.ts';
import { LIQUID_DESCRIPTORS } from './blinding-keys/dialect.ts';
import { type LiquidBlock, liquidHeaderHash, readLiquidHeader, writeLiquidHeader } from './block.ts';
import { LIQUID_FUNDING } from './funding/rules.ts';
import { asLiquidNetwork } from './network.ts';
import { explicitAmountOf, explicitOutput, isFeeOutput } from './output.ts';
import { PSET_RULES } from './pset/rules.ts';
import { ELEMENTS_OP, isElementsOpSuccess } from './script/opcodes.ts';
import { liquidVerification } from './script/rules.ts';
import type { LiquidTransaction } from './shapes.ts';
import { LIQUID_SIGHASH, liquidSighasher } from './sighash.ts';
import { completeInput, readOutput, readTransaction, writeOutput, writeTransaction } from './transaction.ts';
import { LIQUID_WALLET } from './wallet-rules.ts';
import { discountWeight, outputSize, transactionSize, weight } from './weight.ts';

function hashTransaction(tx: LiquidTransaction, form: TransactionForm): Uint8Array {
  const writer = new Writer(transactionSize(tx, form));
  writeTransaction(writer, tx, form);
  return hash256(writer.view());
}

export const liquidChain: Chain<LiquidTransaction, LiquidBlock> = {
  name: 'liquid',

  readTransaction,
  writeTransaction,
  readOutput,
  writeOutput,
  createTransaction: (parts) => ({ ...parts, inputs: parts.inputs.map(completeInput) }),
  createOutput: (script, amount, network) =>
    explicitOutput(script, { asset: asLiquidNetwork(network).policyAsset, amount }),
  amountOf: ({ value }) => (value.kind === 'explicit' ? value.amount : undefined),
  txid: (tx) => hashTransaction(tx, 'stripped') as Txid,
  wtxid: (tx) => hashTransaction(tx, 'full') as Wtxid,
  weight,

  readBlock: (reader, readTransactions) => ({ header: readLiquidHeader(reader), transactions: readTransactions() }),
  writeBlock(writer, block, writeTransactions) {
    writeLiquidHeader(writer, block.header);
    writeTransactions();
  },
  blockHash: (block) => liquidHeaderHash(block.header),
  transactionRoot: (transactions) => merkleRoot(transactions.map((tx) => hashTransaction(tx, 'stripped'))),

  sighasher: liquidSighasher,
  sighashTypes: LIQUID_SIGHASH,
  opcodes: ELEMENTS_OP,
  hash160,
  taproot: {
    leafVersion: 0xc4,
    hashLeaf: taggedHash('TapLeaf/elements'),
    hashBranch: taggedHash('TapBranch/elements'),
    hashTweak: taggedHash('TapTweak/elements'),
    isSuccess: isElementsOpSuccess,
  },

  verification: liquidVerification,
  descriptors: LIQUID_DESCRIPTORS,
  psbt: PSET_RULES,
  funding: LIQUID_FUNDING,
  backend: LIQUID_BACKEND,
  wallet: LIQUID_WALLET,

  feeWeight: discountWeight,
  // Nodes ask this of the policy asset alone, and cannot call dust what they cannot read.
  dustThreshold: (output, dustRate) =>
    explicitAmountOf(output) && !isFeeOutput(output) ? dustForOutput(output.script, outputSize(output), dustRate) : 0n,
};
