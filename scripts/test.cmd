@echo off
rem Runs every check; with --thorough alone, in depth. With other arguments, it runs only pytest, with those.
setlocal
call "%~dp0environment.cmd" test
if errorlevel 1 exit /b 1
cd /d "%root%"
set QT_QPA_PLATFORM=offscreen
if "%~1"=="--thorough" set MASKWRIGHT_THOROUGH=1
if "%~1"=="--thorough" goto everything
if "%~1"=="" goto everything
"%bin%\python.exe" -m pytest %*
exit /b %errorlevel%

:everything
"%bin%\ruff.exe" check
if errorlevel 1 exit /b 1
"%bin%\ruff.exe" format --check
if errorlevel 1 exit /b 1
"%bin%\mypy.exe"
if errorlevel 1 exit /b 1
"%bin%\lint-imports.exe" --no-cache
if errorlevel 1 exit /b 1
"%bin%\python.exe" -m pytest -q --numprocesses auto --maxprocesses 4
exit /b %errorlevel%
