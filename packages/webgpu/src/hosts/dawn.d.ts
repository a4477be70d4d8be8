// The one function that we call of the optional `webgpu` package. It is declared here so that an
// install from git can build this package without downloading Dawn, which is over 100 MB.

declare module 'webgpu' {
  export function create(options: string[]): GPU;
}
