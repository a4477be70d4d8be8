// Compiles a SPIR-V compute shader with the Vulkan driver, and prints the driver's statistics, one
// `name: value` a line, and then its assembly. Nothing runs, so Mesa's null device will do.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

#define CHECK(call)                        \
  if ((call) < VK_SUCCESS) {               \
    fprintf(stderr, "%s failed\n", #call); \
    exit(1);                               \
  }
#define EXTENSION(name) ((PFN_##name)vkGetDeviceProcAddr(device, #name))

enum { BINDINGS = 9, MAX_ITEMS = 64, MAX_WORDS = 1 << 20 };

static VkDevice openDevice(void) {
  VkApplicationInfo application = {VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                   .apiVersion = VK_API_VERSION_1_3};
  VkInstanceCreateInfo instanceInfo = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                       .pApplicationInfo = &application};
  VkInstance instance;
  CHECK(vkCreateInstance(&instanceInfo, NULL, &instance));
  uint32_t count = 1;
  VkPhysicalDevice gpu;
  CHECK(vkEnumeratePhysicalDevices(instance, &count, &gpu));

  const char* extension = VK_KHR_PIPELINE_EXECUTABLE_PROPERTIES_EXTENSION_NAME;
  VkPhysicalDevicePipelineExecutablePropertiesFeaturesKHR feature = {
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PIPELINE_EXECUTABLE_PROPERTIES_FEATURES_KHR,
      .pipelineExecutableInfo = VK_TRUE};
  VkPhysicalDeviceFeatures robust = {.robustBufferAccess = VK_TRUE};
  float priority = 1;
  VkDeviceQueueCreateInfo queue = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1,
                                   .pQueuePriorities = &priority};
  VkDeviceCreateInfo info = {VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, &feature,
                             .queueCreateInfoCount = 1, .pQueueCreateInfos = &queue,
                             .enabledExtensionCount = 1, .ppEnabledExtensionNames = &extension,
                             .pEnabledFeatures = &robust};
  VkDevice device;
  CHECK(vkCreateDevice(gpu, &info, NULL, &device));
  return device;
}

// Creates a layout that suits every kernel: binding 0 is the uniform buffer with the kernel's
// parameters, and the others are storage buffers.
static VkPipelineLayout createLayout(VkDevice device) {
  VkDescriptorSetLayoutBinding bindings[BINDINGS];
  for (uint32_t at = 0; at < BINDINGS; at++) {
    VkDescriptorType type =
        at == 0 ? VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC : VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
    bindings[at] = (VkDescriptorSetLayoutBinding){at, type, 1, VK_SHADER_STAGE_COMPUTE_BIT};
  }
  VkDescriptorSetLayoutCreateInfo setInfo = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                             .bindingCount = BINDINGS, .pBindings = bindings};
  VkDescriptorSetLayout set;
  CHECK(vkCreateDescriptorSetLayout(device, &setInfo, NULL, &set));
  VkPipelineLayoutCreateInfo info = {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                                     .setLayoutCount = 1, .pSetLayouts = &set};
  VkPipelineLayout layout;
  CHECK(vkCreatePipelineLayout(device, &info, NULL, &layout));
  return layout;
}

static VkPipeline compile(VkDevice device, const char* entryPoint) {
  static uint32_t words[MAX_WORDS];
  VkShaderModuleCreateInfo source = {VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
                                     .codeSize = fread(words, 1, sizeof words, stdin),
                                     .pCode = words};
  VkComputePipelineCreateInfo info = {
      VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
      .flags = VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR |
               VK_PIPELINE_CREATE_CAPTURE_INTERNAL_REPRESENTATIONS_BIT_KHR,
      .stage = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                .stage = VK_SHADER_STAGE_COMPUTE_BIT, .pName = entryPoint},
      .layout = createLayout(device)};
  CHECK(vkCreateShaderModule(device, &source, NULL, &info.stage.module));
  VkPipeline pipeline;
  CHECK(vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &info, NULL, &pipeline));
  return pipeline;
}

int main(int argumentCount, char** arguments) {
  if (argumentCount != 2) return fputs("Usage: radv <entry point> < shader.spv\n", stderr), 2;
  VkDevice device = openDevice();
  VkPipelineExecutableInfoKHR shader = {VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_INFO_KHR,
                                        .pipeline = compile(device, arguments[1])};
  static VkPipelineExecutableStatisticKHR statistics[MAX_ITEMS];
  uint32_t count = MAX_ITEMS;
  CHECK(EXTENSION(vkGetPipelineExecutableStatisticsKHR)(device, &shader, &count, statistics));
  for (uint32_t at = 0; at < count; at++) {
    printf("%s: %llu\n", statistics[at].name, (unsigned long long)statistics[at].value.u64);
  }

  // Vulkan's getter is called twice: first to learn the size of each text, and then to fill the
  // buffers.
  static VkPipelineExecutableInternalRepresentationKHR texts[MAX_ITEMS];
  PFN_vkGetPipelineExecutableInternalRepresentationsKHR getTexts =
      EXTENSION(vkGetPipelineExecutableInternalRepresentationsKHR);
  count = MAX_ITEMS;
  CHECK(getTexts(device, &shader, &count, texts));
  for (uint32_t at = 0; at < count; at++) texts[at].pData = calloc(texts[at].dataSize + 1, 1);
  CHECK(getTexts(device, &shader, &count, texts));
  for (uint32_t at = 0; at < count; at++) {
    if (strcmp(texts[at].name, "Assembly") == 0) puts(texts[at].pData);
  }
}
