/* The standard library seeds its hashes from bcryptprimitives.dll, which wine 8 does not have. */
#include <windows.h>

#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T len) { return RtlGenRandom(bytes, (ULONG)len); }

/* When a process ends, Windows calls the program's TLS callbacks, which drop its thread-locals. wine 8 calls only those
   of libraries. Every Rust program loads this one, so it makes those calls, after the other threads have been killed. */
BOOL WINAPI DllMain(HINSTANCE self, DWORD event, LPVOID is_process_ending) {
  if (event != DLL_PROCESS_DETACH || !is_process_ending) return TRUE;
  BYTE *program = (BYTE *)GetModuleHandleW(NULL);
  IMAGE_NT_HEADERS *headers = (IMAGE_NT_HEADERS *)(program + ((IMAGE_DOS_HEADER *)program)->e_lfanew);
  DWORD directory = headers->OptionalHeader.DataDirectory[IMAGE_DIRECTORY_ENTRY_TLS].VirtualAddress;
  if (!directory) return TRUE;
  PIMAGE_TLS_CALLBACK *callback = (PIMAGE_TLS_CALLBACK *)((IMAGE_TLS_DIRECTORY *)(program + directory))->AddressOfCallBacks;
  for (; callback && *callback; callback++) (*callback)(program, event, NULL);
  return TRUE;
}
