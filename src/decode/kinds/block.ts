import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import { decodeBlock, encodeBlock, hasValidMerkleRoot } from '../../chain/block.ts';
import type { Network } from '../../chain/chain.ts';
import type { Block } from '../../chain/shapes.ts';
import { chainDetails } from '../chain-details.ts';
import type { Decoder, Sample } from '../kind.ts';
import { blockFits } from '../layouts.ts';
import { readOnNetwork } from '../networks.ts';

/** Any header and a zero read as an empty block, and so may another chain's block that happens to end in one. */
function readBlock({ bytes, options }: Sample, network: Network): Block {
  const block = decodeBlock(bytes(), network);
  const isEmpty = block.transactions.length === 0 && !equalBytes(block.header.merkleRoot, new Uint8Array(32));
  const isMeant = options.as !== undefined && (options.network !== undefined || !isSurelyOther(bytes(), network));
  if (isEmpty && !isMeant) throw new TapwrightError('unrecognised-data', 'The block has no transactions.');
  return block;
}

function isSurelyOther(bytes: Uint8Array, { chain }: Network): boolean {
  return Object.entries(blockFits(bytes)).some(([name, fit]) => fit === 'surely' && name !== chain.name);
}

export const decode: Decoder = async (sample) => {
  const { bytes, options } = sample;
  const { value, network } = await readOnNetwork(
    { ...options, fits: blockFits(bytes()), readsAlike: true },
    async (each) => ({ block: readBlock(sample, each), details: await chainDetails(each) }),
    ({ block, details }, each) => block.transactions.some((tx) => details.belongs?.(tx, each) ?? true),
  );
  const { block, details } = value;
  const { chain } = network;
  const [hash, encoded] = [chain.blockHash(block), encodeBlock(block, network)];
  const merkleRootValid = (details.hasValidRoot ?? hasValidMerkleRoot)(block, network);
  const { warnings: own = [], ...fields } = details.block(block, network);
  const warnings = [
    ...own,
    ...(merkleRootValid ? [] : ["The header's merkle root is not that of these transactions."]),
  ];
  return {
    kind: 'block',
    network: network.name,
    hash: hash ? formatId(hash) : null,
    ...fields,
    merkleRootValid,
    size: encoded.length,
    txids: block.transactions.map((tx) => formatId(chain.txid(tx))),
    hex: toHex(encoded),
    warnings: warnings.length > 0 ? warnings : undefined,
  };
};
