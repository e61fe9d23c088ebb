@echo off
rem Opens Maskwright, or passes a sub-command on: scripts\run [IMAGE...] or scripts\run apply ...
setlocal
call "%~dp0environment.cmd"
if errorlevel 1 exit /b 1
"%bin%\python.exe" "%root%\main.py" %*
exit /b %errorlevel%
