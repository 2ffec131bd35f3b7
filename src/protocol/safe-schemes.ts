const SAFE =
  /^(gemini|titan|https?|mailto|gophers?|finger|spartan|nex|misfin|ftp|news|ircs?|xmpp|tel):$/

/** Whether a link is one that a browser or a feed reader would follow, and never run. */
export function hasSafeScheme({ protocol }: URL): boolean {
  return SAFE.test(protocol)
}
