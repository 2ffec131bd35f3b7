/** The package's strict.d.ts adds `isOn`. Its checks would stop released programs from compiling, so a project opts in. */
// biome-ignore lint/suspicious/noEmptyInterface: only an interface can be added to
export interface Strictness {}

export type IfStrict<Then, Else> = Strictness extends { isOn: true } ? Then : Else
