import { feeForWeight, type Txid, type Wtxid } from '../bytes/index.ts';
import { type Chain, merkleRoot } from '../chain/index.ts';
import { outputSize, type TransactionParts } from '../extend/index.ts';
import { SIGHASH } from '../keys/index.ts';
import { type BitcoinpayBlock, readBlock, writeBlock } from './block.ts';
import { blakeHash160, doubleBlake2b } from './hash.ts';
import { bitcoinpayHeaderHash } from './header.ts';
import { BITCOINPAY_OP } from './opcodes.ts';
import { BITCOINPAY_PSBT } from './psbt.ts';
import { bitcoinpayVerification } from './rules.ts';
import { bitcoinpaySighasher } from './sighash.ts';
import {
  type BitcoinpayTransaction,
  fullHash,
  fullSize,
  prefixHash,
  readOutput,
  readTransaction,
  UNSET_TIMESTAMP,
  writeOutput,
  writeTransaction,
} from './transaction.ts';

/** What the dust rule assumes an input takes. */
const SPEND_SIZE = 165;

/** Four to the byte, as BIP 141 weighs data outside a witness, so that a virtual byte is a byte. */
const weight = (tx: BitcoinpayTransaction): number => 4 * fullSize(tx);

export const bitcoinpayChain: Chain<BitcoinpayTransaction, BitcoinpayBlock> = {
  name: 'bitcoinpay',

  readTransaction,
  writeTransaction,
  readOutput,
  writeOutput,
  createTransaction: (parts: TransactionParts<BitcoinpayTransaction> & Partial<BitcoinpayTransaction>) => ({
    ...parts,
    expiry: parts.expiry ?? 0,
    timestamp: parts.timestamp ?? UNSET_TIMESTAMP,
  }),
  createOutput: (script, value) => ({ value, script }),
  amountOf: (output) => output.value,
  txid: (tx) => prefixHash(tx) as Txid,
  wtxid: (tx) => fullHash(tx) as Wtxid,
  weight,

  readBlock,
  writeBlock,
  blockHash: (block) => bitcoinpayHeaderHash(block.header),
  transactionRoot: (transactions) => merkleRoot(transactions.map(prefixHash), doubleBlake2b),

  sighasher: bitcoinpaySighasher,
  sighashTypes: SIGHASH,
  opcodes: BITCOINPAY_OP,
  hash160: blakeHash160,
  segwit: false,
  taproot: undefined,

  verification: bitcoinpayVerification,
  psbt: BITCOINPAY_PSBT,

  feeWeight: weight,
  dustThreshold: (output, dustRate) =>
    output.script[0] === BITCOINPAY_OP.RETURN ? 0n : feeForWeight(4 * (outputSize(output) + SPEND_SIZE), dustRate),
};
