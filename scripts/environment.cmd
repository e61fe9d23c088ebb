@echo off
rem Called by run.cmd and test.cmd: makes the environment if it is missing, and sets root and bin.
set "root=%~dp0.."
set "venv=%root%\.venv"
if defined MASKWRIGHT_VENV set "venv=%MASKWRIGHT_VENV%"
set "bin=%venv%\Scripts"

if defined PYTHON call :try "%PYTHON%"
call :try py
call :try python
if not defined maskwright_python goto missing
"%maskwright_python%" "%root%\scripts\prepare.py" "%venv%" %1
exit /b %errorlevel%

:try
if defined maskwright_python exit /b 0
%1 "%root%\scripts\prepare.py" --suits >nul 2>nul
if %errorlevel% equ 0 set "maskwright_python=%~1"
exit /b 0

:missing
echo maskwright: Python 3.11 to 3.15 is needed. Install it, or set PYTHON to where it is. 1>&2
exit /b 1
