; The Windows installer, for one user. windows.py defines VERSION, ID, FILES and OUT.

Target amd64-unicode
SetCompressor /SOLID lzma
SetCompressorDictSize 32
RequestExecutionLevel user
ManifestDPIAware true

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh
!include Win\COM.nsh
!include Win\Propkey.nsh

!define CLASSES "Software\Classes"
!define PROJECT "Maskwright.Project"
!define LISTED "Software\Microsoft\Windows\CurrentVersion\Uninstall\Maskwright"
!define SHORTCUT "$SMPROGRAMS\Maskwright.lnk"
!define PYTHON "$INSTDIR\python\pythonw.exe"
!define PROGRAM "$INSTDIR\app\main.py"
!define ICON "$INSTDIR\maskwright.ico"

Name "Maskwright"
Caption "Maskwright ${VERSION}"
BrandingText " "
OutFile "${OUT}"
InstallDir "$LOCALAPPDATA\Programs\Maskwright"
InstallDirRegKey HKCU "${LISTED}" "InstallLocation"
VIProductVersion "${VERSION}.0"
VIAddVersionKey "ProductName" "Maskwright"
VIAddVersionKey "FileDescription" "Maskwright's installer"
VIAddVersionKey "FileVersion" "${VERSION}"
VIAddVersionKey "LegalCopyright" "MIT licence"

!define MUI_ICON "${FILES}/maskwright.ico"
!define MUI_UNICON "${FILES}/maskwright.ico"
!define MUI_DIRECTORYPAGE_TEXT_TOP "Maskwright is installed for you alone, so it needs no administrator.$\n$\nIt replaces any older copy, and keeps your settings, masks and plug-ins."
!define MUI_FINISHPAGE_RUN
!define MUI_FINISHPAGE_RUN_TEXT "Open Maskwright"
!define MUI_FINISHPAGE_RUN_FUNCTION Open
!define MUI_FINISHPAGE_TEXT "Maskwright is in the Start menu.$\n$\nIt is free software. NOTICES.txt, in its folder, has the licences of all its parts."
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes Maskwright. Your pictures, projects, settings, masks and plug-ins stay."
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "English"

; A program that is running cannot be opened for writing.
!macro WaitUntilClosed program
    ${DoWhile} ${FileExists} "$INSTDIR\python\${program}"
        ClearErrors
        FileOpen $0 "$INSTDIR\python\${program}" a
        ${IfNot} ${Errors}
            FileClose $0
            ${Break}
        ${EndIf}
        ${If} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "Maskwright is open. Save your work and close it, and then choose Retry." /SD IDCANCEL IDCANCEL`
            Abort "Maskwright is still open, so nothing was changed."
        ${EndIf}
    ${Loop}
!macroend

; Only our own folders go, since the user may keep other things beside them.
!macro RemoveFolders
    !insertmacro WaitUntilClosed pythonw.exe
    !insertmacro WaitUntilClosed python.exe
    SetDetailsPrint textonly
    RMDir /r "$INSTDIR\python"
    RMDir /r "$INSTDIR\app"
    RMDir /r "$INSTDIR\licences"
!macroend

Function .onInit
    ${IfNot} ${AtLeastWin10}
        MessageBox MB_ICONSTOP "Maskwright needs Windows 10 or later." /SD IDOK
        Abort
    ${EndIf}
FunctionEnd

Function Open
    SetOutPath "$PROFILE"
    Exec '"${PYTHON}" "${PROGRAM}"'
FunctionEnd

; The shortcut has the same id as the window, so that the taskbar shows our icon, and can pin it.
Function AddShortcut
    SetOutPath "$PROFILE"
    CreateShortcut "${SHORTCUT}" "${PYTHON}" '"${PROGRAM}"' "${ICON}" 0 SW_SHOWNORMAL "" "An image editor for spatial filtering"
    !insertmacro ComHlpr_CreateInProcInstance ${CLSID_ShellLink} ${IID_IPersistFile} r0 ""
    ${If} $0 P<> 0
        StrCpy $5 "${SHORTCUT}"
        ${IPersistFile::Load} $0 '(r5,2)'
        ${IUnknown::QueryInterface} $0 '("${IID_IPropertyStore}",.r1)'
        ${If} $1 P<> 0
            System::Call '*${SYSSTRUCT_PROPERTYKEY}(${PKEY_AppUserModel_ID})p.r2'
            System::Call '*(&w64 "${ID}")p.r4'
            System::Call '*${SYSSTRUCT_PROPVARIANT}(${VT_LPWSTR},,p r4)p.r3'
            ${IPropertyStore::SetValue} $1 '($2,$3)'
            ${IPropertyStore::Commit} $1 ""
            ${IUnknown::Release} $1 ""
            ${IPersistFile::Save} $0 '(r5,1)'
        ${EndIf}
        ${IUnknown::Release} $0 ""
    ${EndIf}
FunctionEnd

Section
    ${If} ${FileExists} "${ICON}"
        !insertmacro RemoveFolders
    ${ElseIf} ${FileExists} "$INSTDIR\python\*.*"
    ${OrIf} ${FileExists} "$INSTDIR\app\*.*"
    ${OrIf} ${FileExists} "$INSTDIR\licences\*.*"
        MessageBox MB_ICONSTOP "$INSTDIR holds another program's folders. Choose an empty folder." /SD IDOK
        Abort "Nothing was changed."
    ${EndIf}

    SetDetailsPrint none
    SetOutPath "$INSTDIR"
    File "${FILES}/maskwright.ico" ; It comes first, to mark even an unfinished copy as ours.
    File /r "${FILES}/*"
    WriteUninstaller "$INSTDIR\uninstall.exe"
    Call AddShortcut

    WriteRegStr HKCU "${CLASSES}\.maskwright" "" "${PROJECT}"
    WriteRegStr HKCU "${CLASSES}\${PROJECT}" "" "Maskwright project"
    WriteRegStr HKCU "${CLASSES}\${PROJECT}\DefaultIcon" "" "${ICON}"
    WriteRegStr HKCU "${CLASSES}\${PROJECT}\shell\open\command" "" '"${PYTHON}" "${PROGRAM}" "%1"'
    ${RefreshShellIcons}

    WriteRegStr HKCU "${LISTED}" "DisplayName" "Maskwright"
    WriteRegStr HKCU "${LISTED}" "DisplayVersion" "${VERSION}"
    WriteRegStr HKCU "${LISTED}" "DisplayIcon" "${ICON}"
    WriteRegStr HKCU "${LISTED}" "InstallLocation" "$INSTDIR"
    WriteRegStr HKCU "${LISTED}" "UninstallString" '"$INSTDIR\uninstall.exe"'
    WriteRegStr HKCU "${LISTED}" "QuietUninstallString" '"$INSTDIR\uninstall.exe" /S'
    SectionGetSize 0 $0
    WriteRegDWORD HKCU "${LISTED}" "EstimatedSize" $0
    WriteRegDWORD HKCU "${LISTED}" "NoModify" 1
    WriteRegDWORD HKCU "${LISTED}" "NoRepair" 1
SectionEnd

Section Uninstall
    ${IfNot} ${FileExists} "${ICON}"
        Abort "This folder holds no copy of Maskwright, so nothing was removed."
    ${EndIf}
    !insertmacro RemoveFolders
    Delete "$INSTDIR\maskwright.cmd"
    Delete "$INSTDIR\LICENSE.txt"
    Delete "$INSTDIR\NOTICES.txt"
    Delete "$INSTDIR\uninstall.exe"
    Delete "${ICON}"
    RMDir "$INSTDIR"

    ; The shortcut and the keys may belong by now to a copy in another folder.
    ReadRegStr $0 HKCU "${LISTED}" "InstallLocation"
    ${If} $0 == "$INSTDIR"
        Delete "${SHORTCUT}"
        DeleteRegKey HKCU "${CLASSES}\.maskwright"
        DeleteRegKey HKCU "${CLASSES}\${PROJECT}"
        DeleteRegKey HKCU "${LISTED}"
        ${un.RefreshShellIcons}
    ${EndIf}
SectionEnd
