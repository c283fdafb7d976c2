import type { Option } from './command.ts';
import type { Context } from './context.ts';

export const WALLET_OPTION: Option = {
  flags: '--wallet <folder>',
  help: "the wallet's folder (default: ~/.local/state/tapwright/wallet)",
};

export const BACKEND_FORMS = 'esplora+http(s)://, electrum+tcp://, electrum+tls:// or node+http://';

export const PASSWORD_OPTION: Option = {
  flags: '--backend-password <file>',
  help: "file whose first line is the backend's password",
};

/** For a command that reaches the chain only when it is told where. */
export const CHAIN_OPTIONS: readonly Option[] = [
  { flags: '--backend <url>', help: `a backend: ${BACKEND_FORMS}` },
  PASSWORD_OPTION,
  { ...WALLET_OPTION, help: 'a wallet, whose backend is used' },
];

export const BLOCK_OPTION: Option = {
  flags: '--block-height <N>',
  help: "the height of a txid's block, for a node with no transaction index",
};

export function namesChain(context: Context): boolean {
  return context.option('backend') !== undefined || context.option('wallet') !== undefined;
}
