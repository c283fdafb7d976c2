import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import { decodeBlock, encodeBlock, hasValidMerkleRoot } from '../../chain/block.ts';
import { chainDetails } from '../chain-details.ts';
import type { Decoder } from '../kind.ts';
import { blockFits } from '../layouts.ts';
import { readOnNetwork } from '../networks.ts';

export const decode: Decoder = async ({ bytes, options }) => {
  const { value, network } = await readOnNetwork(
    { ...options, fits: blockFits(bytes()) },
    async (each) => ({ block: decodeBlock(bytes(), each), details: await chainDetails(each) }),
    ({ block, details }, each) => block.transactions.some((tx) => details.belongs?.(tx, each) ?? true),
  );
  const { block, details } = value;
  const { chain } = network;
  // Any 80 bytes and a zero read as a block.
  const isEmpty = block.transactions.length === 0 && !equalBytes(block.header.merkleRoot, new Uint8Array(32));
  if (isEmpty && options.as === undefined)
    throw new TapwrightError('unrecognised-data', 'The block has no transactions.');
  const [hash, encoded] = [chain.blockHash(block), encodeBlock(block, network)];
  const merkleRootValid = hasValidMerkleRoot(block, network);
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
