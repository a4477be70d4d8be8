// The flags of `GPUBufferUsage` that this backend uses. They are restated here because that object
// is not a global in Node.

export enum Usage {
  MapRead = 0x1,
  CopySource = 0x4,
  CopyTarget = 0x8,
  Uniform = 0x40,
  Storage = 0x80,
}
