export const SANDBOX = 'sandbox';

/** What the command keeps in a wallet. */
export type Settings = {
  readonly backend?: string;
  readonly passwordFile?: string;
  /** The folder of the wallet whose sandbox this one shares. */
  readonly sandboxOf?: string;
};
