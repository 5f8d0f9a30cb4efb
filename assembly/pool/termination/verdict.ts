export const enum Verdict {
  Pending,
  /** Detection moved on, so more is likely to follow soon. */
  Advanced,
  Finished,
}
