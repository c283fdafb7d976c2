import type { JSX } from 'preact';

/** The two sides of the bench, for one of the things that Debug takes. */
export interface Panel {
  readonly controls: JSX.Element;
  readonly results: JSX.Element;
}

export const RULES = [
  ['standard', 'Standard (relay)'],
  ['consensus', 'Consensus'],
] as const;
